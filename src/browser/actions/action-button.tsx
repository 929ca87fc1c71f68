import type { VNode } from 'preact';
import { useAction, useConsole } from '../lib/console.js';
import { useAttempt } from '../lib/loading.js';
import { ActionDialog, carryOut, fieldsAsked, type Offer } from './action-dialog.js';

interface ActionButtonProps extends Offer {
  readonly id: string;
  readonly look?: 'primary' | 'quiet';
  /** Its dialog opens even with nothing to ask. */
  readonly asks?: boolean;
}

/** Nothing, for someone who may not use the action. */
export function ActionButton({ id, look, asks, ...offer }: ActionButtonProps): VNode | null {
  const [console, action, { attempt, busy }] = [useConsole(), useAction(id), useAttempt()];
  if (!action) return null;
  const start = (): void => {
    if (asks || offer.danger || fieldsAsked(action, offer).length > 0)
      void console.present((close) => <ActionDialog action={action} offer={offer} onClose={close} />);
    else attempt(() => carryOut(console, action, offer, {}).catch(console.complain));
  };
  return (
    <button
      type="button"
      class={look}
      aria-label={look === 'quiet' ? offer.title : undefined}
      aria-busy={busy}
      onClick={start}
    >
      {offer.label}
    </button>
  );
}
