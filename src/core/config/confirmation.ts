import { demand, demandSomeWrite, SYSTEM, type Actor } from '../access.js';
import type { Appliance } from '../appliance.js';
import { messageOf, WeirError } from '../errors.js';
import type { Slot } from '../storage/state.js';
import type { Draft } from './draft.js';
import type { Outcome, Request } from './engine.js';
import { rewind } from './revisions.js';

export interface Pending {
  readonly user: string;
  readonly deadline: number;
  /** The revision before the change. */
  readonly revision: number;
  /** The change itself, since the history may be pruned past it. */
  readonly changes: string;
}

const RETRY_MS = 10_000;

/** A commit that undoes itself unless it is confirmed in time. It is stored with the change, so it outlives a crash. */
export class Confirmation {
  private readonly slot: Slot<Pending>;
  private timer: NodeJS.Timeout | undefined;
  private stopped = false;

  constructor(private readonly appliance: Appliance) {
    this.slot = appliance.storage.state.slot('pending-confirmation');
  }

  get pending(): Pending | undefined {
    return this.slot.get();
  }

  /** Takes up what the last run left pending. What is overdue is undone before this returns. */
  async resume(): Promise<void> {
    const remaining = (this.pending?.deadline ?? Infinity) - Date.now();
    if (remaining <= 0) await this.expire();
    else if (remaining < Infinity) this.arm(remaining);
  }

  stop(): void {
    this.stopped = true;
    clearTimeout(this.timer);
  }

  async commit(request: Request, seconds: number): Promise<Outcome> {
    const { history, codec } = this.appliance.storage;
    demandSomeWrite(request.actor);
    let revision = 0;
    const outcome = await this.appliance.engine.commit({
      ...request,
      override: true,
      edit: (draft) => {
        this.refuseWhilePending();
        revision = history.latest;
        return request.edit(draft);
      },
      alongside: (changes) => {
        const deadline = Date.now() + seconds * 1000;
        this.slot.set({
          user: request.actor.user,
          deadline,
          revision,
          changes: codec.encodeChanges(changes),
        });
      },
    });
    this.arm(seconds * 1000);
    return outcome;
  }

  /** Only someone who could have made the change may keep it. */
  confirm(actor: Actor): Promise<void> {
    demandSomeWrite(actor);
    return this.appliance.engine.exclusively(() => {
      const { pending } = this;
      if (!pending)
        throw new WeirError('NOT_FOUND', 'No commit is waiting to be confirmed. It may have been undone.');
      for (const { setting } of this.appliance.storage.codec.decodeChanges(pending.changes))
        demand(actor, setting.area, 'write');
      this.slot.set(undefined);
      clearTimeout(this.timer);
    });
  }

  refuseWhilePending(): void {
    const { pending } = this;
    if (!pending) return;
    const seconds = Math.max(0, Math.ceil((pending.deadline - Date.now()) / 1000));
    const advice = `Use "configuration confirm", or wait ${seconds} s for it to be undone.`;
    throw new WeirError('WRONG_MODE', `A commit by ${pending.user} is waiting to be confirmed. ${advice}`);
  }

  private arm(delay: number): void {
    clearTimeout(this.timer);
    if (!this.stopped) this.timer = setTimeout(() => void this.expire(), delay);
  }

  private async expire(): Promise<void> {
    const { history, codec } = this.appliance.storage;
    try {
      // Later changes may depend on the one being undone. Then they go too.
      await this.undo((draft, { changes }) => draft.undo(codec.decodeChanges(changes))).catch(() =>
        this.undo((draft, { revision }) => rewind(draft, history, revision)),
      );
    } catch (error) {
      this.appliance.report(
        new WeirError('UNAVAILABLE', `Cannot undo the unconfirmed commit yet: ${messageOf(error)}`),
      );
      this.arm(RETRY_MS);
    }
  }

  private async undo(edit: (draft: Draft, pending: Pending) => void | Promise<void>): Promise<void> {
    await this.appliance.engine.commit({
      actor: SYSTEM,
      summary: 'undo of an unconfirmed commit',
      audited: true,
      override: true,
      edit: async (draft) => {
        const { pending } = this;
        if (pending) await edit(draft, pending);
      },
      alongside: () => this.slot.set(undefined),
    });
  }
}
