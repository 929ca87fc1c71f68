import { createSocket } from 'node:dgram';
import { describe, expect, it, onTestFinished } from 'vitest';
import { encodeTrap, parseOid, type Binding } from '../../../src/protocols/snmp/index.js';
import { describeWith } from '../../support/peers.js';
import { waitFor } from '../../support/process.js';
import { startTrapReceiver } from '../../support/snmptrapd.js';
import { parseReply } from './packets.js';
import { ROOT, text, under } from './sample-mib.js';

type Trap = Parameters<typeof encodeTrap>[0];

const STANDARD_TRAPS = '.1.3.6.1.6.3.1.1.5';
const LAST: Binding = { oid: under('1.0'), value: text('last') };
const WIDE: Binding = { oid: under('2.0'), value: { type: 'Counter64', value: 2n ** 63n } };
const TRAP: Trap = {
  version: '1',
  community: 'public',
  requestId: 7,
  uptime: 2 ** 32 + 4200,
  oid: under('4.0.1003'),
  agentAddress: '192.0.2.1',
  bindings: [],
};

async function logOf(changes: Partial<Trap>) {
  const receiver = await startTrapReceiver();
  const socket = createSocket('udp4');
  onTestFinished(async () => {
    socket.close();
    await receiver.stop();
  });
  const bindings = [...(changes.bindings ?? []), LAST];
  socket.send(encodeTrap({ ...TRAP, ...changes, bindings }), receiver.port, '127.0.0.1');
  await waitFor(receiver.log, () => receiver.log().includes('"last"'));
  return receiver.log();
}

describeWith(['snmptrapd'], 'traps to snmptrapd', () => {
  it('leads with the uptime and the trap OID in v2c', async () => {
    expect(await logOf({ version: '2c', bindings: [WIDE] })).toContain(
      [
        '.1.3.6.1.2.1.1.3.0 = Timeticks: (4200) 0:00:42.00',
        `.1.3.6.1.6.3.1.1.4.1.0 = OID: ${ROOT}.4.0.1003`,
        `${ROOT}.2.0 = Counter64: 9223372036854775808`,
        `${ROOT}.1.0 = STRING: "last"`,
      ].join('\t'),
    );
  });

  it.each([
    [`${ROOT}.4.0.1003`, `${ROOT}.4 Enterprise Specific Trap (1003)`],
    [`${ROOT}.4.5.6`, `${ROOT}.4.5 Enterprise Specific Trap (6)`],
    [`${STANDARD_TRAPS}.1`, `${STANDARD_TRAPS} Cold Start Trap (0)`],
    [`${STANDARD_TRAPS}.5`, `${STANDARD_TRAPS} Authentication Failure Trap (0)`],
    [`${STANDARD_TRAPS}.7`, `${STANDARD_TRAPS} Enterprise Specific Trap (7)`],
  ])('translates %s for v1', async (oid, shown) => {
    const log = await logOf({ oid: parseOid(oid) });
    expect(log).toContain(`\t${shown} Uptime: 0:00:42.00`);
    expect(log).toMatch(/192\.0\.2\.1.*TRAP, SNMP v1, community public/);
  });

  it('takes the enterprise of a standard v1 trap from snmpTrapEnterprise.0', async () => {
    const enterprise: Binding = {
      oid: parseOid('1.3.6.1.6.3.1.1.4.3.0'),
      value: { type: 'ObjectIdentifier', value: under('1') },
    };
    const log = await logOf({ oid: parseOid(`${STANDARD_TRAPS}.1`), bindings: [enterprise] });
    expect(log).toContain(`\t${ROOT}.1 Cold Start Trap (0)`);
  });
});

describe('encodeTrap', () => {
  it('wraps the request ID', () => {
    expect(parseReply(encodeTrap({ ...TRAP, version: '2c', requestId: 2 ** 32 + 3 })).requestId).toBe(3);
  });

  it.each<[string, Partial<Trap>]>([
    ['Counter64', { bindings: [WIDE] }],
    ['IPv4', { agentAddress: '::1' }],
    ['object identifier', { oid: [] }],
    ['datagram', { bindings: [{ ...LAST, value: text('x'.repeat(70_000)) }] }],
  ])('refuses what cannot be sent: %s', (reason, changes) => {
    expect(() => encodeTrap({ ...TRAP, ...changes })).toThrow(reason);
  });
});
