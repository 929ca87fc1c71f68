import type { Appliance } from '../../core/index.js';

type Kind = 'hub' | 'deferred' | 'refused' | 'expired' | 'overflowed' | 'storage';

/** Keeps the latest trouble, and logs only the first of each kind: a hub may word each refusal anew. */
export class Troubles {
  last: { readonly time: number; readonly text: string } | undefined;
  private readonly logged = new Set<Kind>();

  constructor(private readonly appliance: Appliance) {}

  note(kind: Kind, text: string): void {
    this.remember(text);
    if (this.logged.has(kind)) return;
    this.logged.add(kind);
    this.appliance.log('warning', 'mail', text);
  }

  /** For trouble that an operator has been told of already. */
  remember(text: string): void {
    this.last = { time: Date.now(), text };
  }

  /** The next trouble of these kinds is news again. */
  over(...kinds: Kind[]): void {
    for (const kind of kinds) this.logged.delete(kind);
  }
}
