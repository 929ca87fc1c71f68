import { compare } from '../settings/entry.js';
import { wordsOf } from '../settings/line.js';
import type { Setting } from '../settings/setting.js';
import type { Words } from '../warden.js';
import { addressOf, type Change, type Configuration } from './layer.js';

function opposite(words: Words): Words {
  return words[0] === 'no' ? words.slice(1) : ['no', ...words];
}

/** The words that place an entry, unless it has kept its place or was added at the end. */
function placing(changes: readonly Change[], config: Configuration): (change: Change) => Words {
  const places = new Map<string, Words>();
  for (const setting of new Set(changes.map((change) => change.setting))) {
    const word = setting.positionWord;
    if (!word) continue;
    const added = new Set(
      changes.flatMap((change) => (change.setting === setting && !change.before ? [change.id] : [])),
    );
    const list = config.sorted(setting);
    const lastOld = list.findLastIndex(({ id }) => !added.has(id));
    for (const [index, { id }] of list.slice(0, lastOld + 1).entries())
      places.set(addressOf(setting, id), [word, String(index + 1)]);
  }
  return ({ setting, id, before, after }) =>
    before?.rank === after?.rank ? [] : (places.get(addressOf(setting, id)) ?? []);
}

/** What an operator would type to make the changes that lead to `config`. Those of `overridden` end in `override`. */
export function* commandsFor(
  changes: readonly Change[],
  config: Configuration,
  overridden: readonly Setting[],
): Generator<Words> {
  const placeOf = placing(changes, config);
  // Entries that are added at the end of a list come in the order that they have there.
  const rankOf = ({ after }: Change): string => after?.rank ?? '';
  for (const change of changes.toSorted((a, b) => compare(rankOf(a), rankOf(b)))) {
    const { setting, before, after } = change;
    const last = overridden.includes(setting) ? ['override'] : [];
    // A line that leaves out an option does not reset it.
    const losesField = Object.keys(before?.fields ?? {}).some((name) => after?.fields[name] === undefined);
    if (before && (!after || losesField)) yield [...opposite(wordsOf(setting, before)), ...last];
    if (after) yield [...wordsOf(setting, after), ...placeOf(change), ...last];
  }
}
