import { createContext, type VNode } from 'preact';
import { useContext } from 'preact/hooks';
import type { ActionEntry, Catalogue, LoginStatus } from '../../protocols/web/index.js';

/** What every page has. */
export interface Console {
  readonly login: LoginStatus;
  readonly catalogue: Catalogue;
  /** Changes whenever what a page shows may have. */
  readonly epoch: string;
  /** To be called after anything was changed. */
  readonly refresh: () => void;
  readonly announce: (text: string, tone?: 'good' | 'bad') => void;
  /** Announces why something failed, where no form can say it. */
  readonly complain: (error: unknown) => void;
  /** Shows a dialog until it closes itself. */
  readonly present: <Answer = void>(
    dialog: (close: (answer?: Answer) => void) => VNode,
  ) => Promise<Answer | undefined>;
}

export const ConsoleContext = createContext<Console | undefined>(undefined);

export function useConsole(): Console {
  const found = useContext(ConsoleContext);
  if (!found) throw new Error('A page was drawn outside the console.');
  return found;
}

/** Undefined where the user's roles do not allow it. */
export function useAction(id: string): ActionEntry | undefined {
  return useConsole().catalogue.actions.find((action) => action.id === id);
}
