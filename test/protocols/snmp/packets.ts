// Builds and takes apart packets without the codec under test.
import type { Oid } from '../../../src/protocols/snmp/index.js';

export const [GET, GET_NEXT, RESPONSE, SET, GET_BULK] = [0xa0, 0xa1, 0xa2, 0xa3, 0xa5];

export const hex = (digits: string) => Buffer.from(digits.replaceAll(' ', ''), 'hex');

/** Lengths always take two octets, as some managers send them. */
export function element(tag: number, ...parts: Buffer[]) {
  const contents = Buffer.concat(parts);
  return Buffer.concat([Buffer.of(tag, 0x82, contents.length >> 8, contents.length & 0xff), contents]);
}

function integer(value: number) {
  const contents = Buffer.alloc(4);
  contents.writeInt32BE(value);
  return element(0x02, contents);
}

export function name([first = 0, second = 0, ...rest]: Oid) {
  const octets = [40 * first + second, ...rest].flatMap((arc) => {
    const groups = [arc % 128];
    while ((arc = Math.floor(arc / 128)) > 0) groups.unshift(128 + (arc % 128));
    return groups;
  });
  return element(0x06, Buffer.from(octets));
}

export const binding = (oid: Oid, value: Buffer = hex('05 00')) => element(0x30, name(oid), value);

export interface RequestFields {
  version?: number;
  community?: string;
  tag?: number;
  requestId?: number;
  nonRepeaters?: number;
  maxRepetitions?: number;
}

export function request(bindings: Buffer[], fields: RequestFields = {}) {
  const { version = 1, community = 'public', tag = GET, requestId = 1 } = fields;
  const numbers = [requestId, fields.nonRepeaters ?? 0, fields.maxRepetitions ?? 0].map(integer);
  const pdu = element(tag, ...numbers, element(0x30, ...bindings));
  return element(0x30, integer(version), element(0x04, Buffer.from(community)), pdu);
}

function split(bytes: Buffer) {
  const elements: { tag: number; contents: Buffer }[] = [];
  while (bytes.length > 0) {
    const lengthOctets = Math.max(bytes[1]! - 0x80, 0);
    const start = 2 + lengthOctets;
    const end = start + (lengthOctets > 0 ? bytes.readUIntBE(2, lengthOctets) : bytes[1]!);
    if (!(end <= bytes.length)) throw new Error('A truncated element');
    elements.push({ tag: bytes[0]!, contents: bytes.subarray(start, end) });
    bytes = bytes.subarray(end);
  }
  return elements;
}

export function parseReply(reply: Buffer | undefined) {
  if (!reply) throw new Error('No reply');
  const pdu = split(split(reply)[0]!.contents)[2]!;
  const fields = split(pdu.contents).map(({ contents }) => contents);
  const [requestId, status, index] = fields.slice(0, 3).map((field) => field.readIntBE(0, field.length));
  const values = split(fields[3]!).map(({ contents }) => split(contents)[1]!);
  return { tag: pdu.tag, requestId, status, index, values };
}
