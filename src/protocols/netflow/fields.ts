// Information elements by their IANA numbers, which NetFlow v9 (RFC 3954 section 8) shares below 128.
import { isIPv4 } from 'node:net';
import { parseAddress } from '../ip/index.js';
import { TCP, unsigned, type FlowRecord } from './record.js';

export type Field = readonly [id: number, value: Buffer];

const END_REASONS = { idle: 1, active: 2, closed: 3 };

/** As 16 bytes if `wide`, with IPv4 mapped into IPv6. */
export function addressBytes(address: string, wide: boolean): Buffer {
  const bytes = parseAddress(address).toByteArray();
  return Buffer.from(wide && bytes.length === 4 ? [...Buffer.alloc(10), 255, 255, ...bytes] : bytes);
}

export function isWide({ source, destination }: FlowRecord): boolean {
  return !isIPv4(source.address) || !isIPv4(destination.address);
}

/** `bootedAt` is for v9, whose times count from then. The template depends on the two address families alone. */
export function fieldsOf(
  record: FlowRecord,
  bootedAt: number | undefined,
): { template: number; fields: Field[] } {
  const { source, destination, peer = '0.0.0.0', first, last } = record;
  const [wide, widePeer] = [isWide(record), !isIPv4(peer)];
  const times: Field[] =
    bootedAt === undefined
      ? [
          [152, unsigned(first, 8)],
          [153, unsigned(last, 8)],
          [136, unsigned(END_REASONS[record.ending], 1)],
        ]
      : [
          [22, unsigned(first - bootedAt, 4)],
          [21, unsigned(last - bootedAt, 4)],
        ];
  return {
    template: 256 + Number(wide) + 2 * Number(widePeer),
    fields: [
      [wide ? 27 : 8, addressBytes(source.address, wide)],
      [wide ? 28 : 12, addressBytes(destination.address, wide)],
      [7, unsigned(source.port, 2)],
      [11, unsigned(destination.port, 2)],
      [4, unsigned(TCP, 1)],
      [1, unsigned(record.lanBytes, 8)],
      [23, unsigned(record.wanBytes, 8)],
      [2, unsigned(record.packets, 8)],
      [widePeer ? 62 : 15, addressBytes(peer, widePeer)],
      ...times,
    ],
  };
}
