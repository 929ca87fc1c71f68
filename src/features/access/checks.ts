import { isIPv4 } from 'node:net';
import { demand, type Check, type Configuration, type Lockout } from '../../core/index.js';
import { aliasDevices, deviceOf, noSuchInterface } from '../system/index.js';
import { Filter } from './filter.js';
import { ACL_SETTINGS, area, inboundRules } from './settings.js';

function interfacesIn(config: Configuration): string[] {
  return inboundRules.all(config).flatMap((rule) => rule.interface ?? []);
}

/** A rule for an interface that is not there would match nothing, and an alias decides what its rules match. */
export const interfacesHold: Check = {
  watches: [inboundRules, aliasDevices],
  verify({ actor, before, after, changes }, { options: { bind } }) {
    const [known, named] = [interfacesIn(before), interfacesIn(after)];
    if (changes.some((change) => named.includes(String((change.after ?? change.before)?.key.alias))))
      demand(actor, area, 'write');
    const wasMissing = (name: string): boolean => known.includes(name) && !deviceOf(before, bind, name);
    const lost = named.find((name) => !deviceOf(after, bind, name) && !wasMissing(name));
    if (lost) throw noSuchInterface(lost);
  },
};

export const rulesCanMatch: Check = {
  watches: [inboundRules],
  verify({ after, changes, warn }) {
    const changed = new Set(changes.map(({ id }) => id));
    const covered = new Set<string>();
    for (const [index, rule] of inboundRules.all(after).entries()) {
      if (changed.has(rule.id) && (covered.has('all') || covered.has(rule.service)))
        warn(
          `Rule ${index + 1} can never match, since an earlier one takes every address. Place it with rulenum.`,
        );
      if (rule.srcaddr === undefined && rule.interface === undefined) covered.add(rule.service);
    }
  },
};

export const lockouts: Lockout[] = [
  {
    watches: ACL_SETTINGS,
    whom: 'you',
    reason: (config, author, { options }) =>
      new Filter(config, options.bind).denies(author)
        ? `the management ACL would deny ${author.via} from ${author.source}`
        : undefined,
  },
  {
    watches: ACL_SETTINGS,
    reason(config, _, { options: { bind } }) {
      const filter = new Filter(config, bind);
      const shut =
        filter.shuts('ssh', isIPv4(bind) ? 'ipv4' : 'ipv6') && (bind !== '::' || filter.shuts('ssh', 'ipv4'));
      return shut ? 'the management ACL would deny ssh from everywhere' : undefined;
    },
  },
];
