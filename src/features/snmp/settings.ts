import { table, types, value, WeirError, type Check } from '../../core/index.js';
import { ListenSettings } from '../system/index.js';

const area = 'monitoring';

const communityName = types.line(1, 255).with({ placeholder: 'COMMUNITY', secrecy: 'restricted' });

// A DisplayString holds at most 255 octets (RFC 2579).
const displayString = types.line(0, 255).default('');

export const community = value('snmp-server community <value>', {
  help: 'The community that may read everything. Without one, no poll is answered',
  area,
  type: communityName.optional(),
});

export const trapCommunity = value('snmp-server trap-community <value>', {
  help: 'The community of traps to a host that has none of its own',
  area,
  type: communityName.optional(),
});

export const location = value('snmp-server location <value>', {
  help: 'Where the appliance is: sysLocation',
  area,
  type: displayString,
});

export const contact = value('snmp-server contact <value>', {
  help: 'Who looks after it: sysContact',
  area,
  type: displayString,
});

export const receivers = table('snmp-server host <host> traps version <version> [<community>]', {
  id: 'snmp-server host',
  help: 'A host that is sent traps',
  area,
  key: { host: types.host },
  fields: {
    version: types.oneOf('1', '2c').with({ help: 'The SNMP version' }),
    community: communityName.optional(),
    port: types.port.with({ help: 'Its UDP port' }).default(162),
  },
});

export const listening = new ListenSettings('snmp-server', area, 1161);

export const receiversHaveCommunities: Check = {
  watches: [receivers, trapCommunity],
  verify({ after }) {
    const bare =
      trapCommunity.get(after) === undefined &&
      receivers.all(after).find((row) => row.community === undefined);
    if (!bare) return;
    const advice = 'Give it one after the version, or set "snmp-server trap-community".';
    throw new WeirError(
      'INVALID_CONFIGURATION',
      `The trap host ${bare.host} would have no community. ${advice}`,
    );
  },
};
