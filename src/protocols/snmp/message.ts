import { BerReader } from './ber-reader.js';
import { BerWriter } from './ber-writer.js';
import type { PduVersion } from './pdu.js';
import { Tag } from './tags.js';

/** The largest UDP payload over IPv4. */
export const MAX_MESSAGE_SIZE = 65_535 - 20 - 8;

/** The UDP payload of one Ethernet frame under IPv6, whose header is the longer. */
export const UNFRAGMENTED_MESSAGE_SIZE = 1500 - 40 - 8;

/** The values of a message's version field (RFC 1157 section 4, RFC 1901 section 3). */
export const MessageVersion = { '1': 0, '2c': 1 } as const;

export type CommunityVersion = (typeof MessageVersion)['1' | '2c'];

/** Reads as far as all message formats agree. `fields` is left just after the version. */
export function openMessage(packet: Buffer): { version: number; fields: BerReader } {
  const reader = new BerReader(packet);
  const fields = reader.enter(Tag.Sequence);
  reader.expectEnd();
  return { version: fields.integer32(), fields };
}

export function isCommunityVersion(version: number): version is CommunityVersion {
  return version === MessageVersion['1'] || version === MessageVersion['2c'];
}

export function pduVersionOf(version: CommunityVersion): PduVersion {
  return version === MessageVersion['1'] ? 1 : 2;
}

/** The most that a message adds to its PDU: its header, the version and the community. */
export function communityMessageOverhead(community: Buffer): number {
  return 4 + 3 + 4 + community.length;
}

export function encodeCommunityMessage(
  version: CommunityVersion,
  community: string | Buffer,
  writeContents: (writer: BerWriter) => void,
): Buffer {
  const writer = new BerWriter();
  const start = writer.open(Tag.Sequence);
  writer.integer(Tag.Integer, version);
  writer.octets(Tag.OctetString, community);
  writeContents(writer);
  writer.close(start);
  return writer.toBuffer();
}
