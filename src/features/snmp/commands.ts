import { action, labelled, MASK, tabulate } from '../../core/index.js';
import { listenRows } from '../system/index.js';
import { SnmpServer } from './server.js';
import { community, contact, location, receivers, trapCommunity } from './settings.js';
import { TrapSender } from './traps.js';

export const showSnmp = action('show snmp', {
  help: 'The SNMP agent, its trap hosts and its counters',
  area: 'monitoring',
  run({ appliance, actor }) {
    const { running } = appliance;
    const [{ listeners, agent }, { sent, failed }] = [appliance.use(SnmpServer), appliance.use(TrapSender)];
    const shown = (name: string | undefined): string | undefined =>
      name && (actor.can('monitoring', 'write') ? name : MASK);
    return {
      contact: contact.get(running),
      location: location.get(running),
      community: shown(community.get(running)),
      trapCommunity: shown(trapCommunity.get(running)),
      ...listeners.status(),
      counters: { ...agent.counters, trapsSent: sent, trapsFailed: failed },
      hosts: receivers.all(running).map((row) => ({ ...row, community: shown(row.community) })),
    };
  },
  text: (snmp) => [
    ...labelled({
      'System contact': snmp.contact,
      'System location': snmp.location,
      'Read-only community': snmp.community ?? '(none: no poll is answered)',
      'Trap community': snmp.trapCommunity ?? '(none)',
      ...listenRows(snmp),
      'Packets received': snmp.counters.inPackets,
      'Packets answered': snmp.counters.outPackets,
      'Wrong community': snmp.counters.inBadCommunityNames,
      'Wrong version': snmp.counters.inBadVersions,
      Malformed: snmp.counters.inAsnParseErrors,
      'Traps sent': snmp.counters.trapsSent,
      'Traps not sent': snmp.counters.trapsFailed,
    }),
    '',
    ...tabulate(
      snmp.hosts,
      {
        'Trap host': (row) => row.host,
        Port: (row) => row.port,
        Version: (row) => row.version,
        Community: (row) => row.community ?? '(the trap community)',
      },
      'There are no trap hosts.',
    ),
  ],
});
