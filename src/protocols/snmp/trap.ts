import { BerWriter } from './ber-writer.js';
import { encodeCommunityMessage, MAX_MESSAGE_SIZE, MessageVersion } from './message.js';
import { assertEncodable, compareOids, parseOid, type Oid } from './oid.js';
import { successfulBody, writePdu } from './pdu.js';
import { Tag } from './tags.js';
import { writeBinding, writeValue, type Binding } from './value.js';

interface Trap {
  version: '1' | '2c';
  community: string;
  /** Wraps at 32 bits. SNMPv1 has none. */
  requestId: number;
  /** In hundredths of a second. */
  uptime: number;
  oid: Oid;
  /** IPv4. Only SNMPv1 sends it. */
  agentAddress: string;
  /** Without sysUpTime.0 and snmpTrapOID.0. */
  bindings: readonly Binding[];
}

const SYS_UP_TIME = parseOid('1.3.6.1.2.1.1.3.0');
const SNMP_TRAP_OID = parseOid('1.3.6.1.6.3.1.1.4.1.0');
const SNMP_TRAP_ENTERPRISE = parseOid('1.3.6.1.6.3.1.1.4.3.0');
const SNMP_TRAPS = parseOid('1.3.6.1.6.3.1.1.5');
const ENTERPRISE_SPECIFIC = 6;

/** Throws a RangeError on a trap that cannot be sent: too large, a bad value, or a Counter64 in SNMPv1. */
export function encodeTrap(trap: Trap): Buffer {
  assertEncodable(trap.oid);
  const message = encodeCommunityMessage(MessageVersion[trap.version], trap.community, (writer) =>
    trap.version === '1' ? writeV1Trap(writer, trap) : writeV2Trap(writer, trap),
  );
  if (message.length > MAX_MESSAGE_SIZE) throw new RangeError('The trap does not fit in a datagram');
  return message;
}

/** RFC 3416 section 4.2.6. */
function writeV2Trap(writer: BerWriter, { requestId, uptime, oid, bindings }: Trap): void {
  const encodedBindings = encodeBindings([
    { oid: SYS_UP_TIME, value: { type: 'TimeTicks', value: uptime } },
    { oid: SNMP_TRAP_OID, value: { type: 'ObjectIdentifier', value: oid } },
    ...bindings,
  ]);
  writePdu(writer, Tag.TrapV2, requestId | 0, successfulBody(encodedBindings));
}

/** RFC 1157 section 4.1.6. */
function writeV1Trap(writer: BerWriter, trap: Trap): void {
  const { enterprise, generic, specific } = translateToV1(trap);
  const start = writer.open(Tag.TrapV1);
  writer.oid(enterprise);
  writeValue(writer, { type: 'IpAddress', value: trap.agentAddress });
  writer.integer(Tag.Integer, generic);
  writer.integer(Tag.Integer, specific);
  writeValue(writer, { type: 'TimeTicks', value: trap.uptime });
  writer.octets(Tag.Sequence, encodeBindings(trap.bindings));
  writer.close(start);
}

/** RFC 3584 section 3.2. */
function translateToV1({ oid, bindings }: Trap): { enterprise: Oid; generic: number; specific: number } {
  if (bindings.some(({ value }) => value.type === 'Counter64')) {
    throw new RangeError('An SNMPv1 trap cannot carry a Counter64');
  }
  const parent = oid.slice(0, -1);
  const last = oid.at(-1) ?? 0;
  if (compareOids(parent, SNMP_TRAPS) === 0 && last >= 1 && last <= ENTERPRISE_SPECIFIC) {
    const named = bindings.find((binding) => compareOids(binding.oid, SNMP_TRAP_ENTERPRISE) === 0)?.value;
    const enterprise = named?.type === 'ObjectIdentifier' ? named.value : SNMP_TRAPS;
    return { enterprise, generic: last - 1, specific: 0 };
  }
  const enterprise = parent.at(-1) === 0 ? parent.slice(0, -1) : parent;
  return { enterprise, generic: ENTERPRISE_SPECIFIC, specific: last };
}

function encodeBindings(bindings: readonly Binding[]): Buffer {
  const writer = new BerWriter();
  for (const binding of bindings) writeBinding(writer, binding);
  return writer.toBuffer();
}
