import type { Actor } from './access.js';
import type { Change } from './config/layer.js';
import { wordsOf } from './settings/line.js';

/** A command spelt in full, with secrets masked. */
export type Words = readonly string[];

/** A second opinion on each command, after the roles. */
export interface Warden {
  oversees(actor: Actor): boolean;
  /** Throws unless every command is allowed. */
  authorize(actor: Actor, commands: Iterable<Words>): Promise<void>;
}

function opposite(words: Words): Words {
  return words[0] === 'no' ? words.slice(1) : ['no', ...words];
}

/** What an operator would type to make the changes. */
export function* commandsFor(changes: readonly Change[]): Generator<Words> {
  for (const { setting, before, after } of changes) {
    // A line that leaves out an option does not reset it.
    const losesField = Object.keys(before?.fields ?? {}).some((name) => after?.fields[name] === undefined);
    if (before && (!after || losesField)) yield opposite(wordsOf(setting, before));
    if (after) yield wordsOf(setting, after);
  }
}
