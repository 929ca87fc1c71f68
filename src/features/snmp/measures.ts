import { STEELHEAD, type Appliance, type Measure } from '../../core/index.js';
import { parseOid } from '../../protocols/snmp/index.js';
import { hostname, versionLine } from '../system/index.js';
import { contact, location } from './settings.js';

const SYSTEM = '1.3.6.1.2.1.1';

// The sum of 2^(layer - 1) for a host that offers end-to-end and application services.
const HOST_SERVICES = 72;

export function uptimeTicks({ uptime }: Appliance): number {
  return Math.floor(uptime * 100);
}

/** The system group of RFC 3418. */
export const measures: readonly Measure[] = [
  { name: 'sysDescr', oid: `${SYSTEM}.1`, type: 'OctetString', read: versionLine },
  { name: 'sysObjectID', oid: `${SYSTEM}.2`, type: 'ObjectIdentifier', read: () => parseOid(STEELHEAD) },
  { name: 'sysUpTime', oid: `${SYSTEM}.3`, type: 'TimeTicks', read: uptimeTicks },
  {
    name: 'sysContact',
    oid: `${SYSTEM}.4`,
    type: 'OctetString',
    read: ({ running }) => contact.get(running),
  },
  { name: 'sysName', oid: `${SYSTEM}.5`, type: 'OctetString', read: ({ running }) => hostname.get(running) },
  {
    name: 'sysLocation',
    oid: `${SYSTEM}.6`,
    type: 'OctetString',
    read: ({ running }) => location.get(running),
  },
  { name: 'sysServices', oid: `${SYSTEM}.7`, type: 'Integer', read: () => HOST_SERVICES },
  { name: 'sysORLastChange', oid: `${SYSTEM}.8`, type: 'TimeTicks', read: () => 0 },
];
