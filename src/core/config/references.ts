import { WeirError } from '../errors.js';
import type { Entry } from '../settings/entry.js';
import { lineOf, MASKED } from '../settings/line.js';
import type { Setting } from '../settings/setting.js';
import { cite, quoteIfNeeded, shorten } from '../text/escaping.js';
import type { Draft } from './draft.js';
import { targetsOf, type Change } from './layer.js';

/** An entry, for an error message. */
export function describe(setting: Setting, entry: Entry): string {
  return `"${shorten(lineOf(setting, entry, MASKED), 120)}"`;
}

/** Refuses a change that names a missing row, or removes one that is in use. */
export function verifyReferences(draft: Draft, { setting, id, before, after }: Change): void {
  const refuse = (message: string): never => {
    throw new WeirError('INVALID_CONFIGURATION', message, draft.lineOf(setting, id));
  };
  if (after) {
    for (const { reference, id: target, name } of targetsOf(setting, after)) {
      if (reference.table.has(draft, target)) continue;
      refuse(`${cite(name)} does not exist. Add it first: ${reference.table.id} ${quoteIfNeeded(name)} ...`);
    }
  } else if (before && !setting.has(draft, id)) {
    for (const user of draft.referrers(setting, id)) {
      refuse(
        `${describe(setting, before)} is in use by ${describe(user.setting, user.entry)}. Change that first.`,
      );
    }
  }
}
