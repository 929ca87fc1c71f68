import { hash } from 'node:crypto';
import { LARGEST_CHUNK } from './chunker.js';
import { ProtocolError } from './frames.js';
import { unpack, type Packer } from './packing.js';

/** A sender closes a batch once it stands for this much. */
export const BATCH_BYTES = 65_536;
const MOST_PLAIN = 2 * BATCH_BYTES;
/** Less is not worth its name. */
export const SMALLEST_NAMED = 256;
const NAME = 32;
const [BYTES, CHUNK, REFERENCE] = [0, 1, 2];

/** Bytes with no name, a chunk with its name, or a name alone. */
export interface Piece {
  readonly length: number;
  readonly name?: Buffer | undefined;
  bytes?: Buffer | undefined;
}

export function nameOf(chunk: Buffer): Buffer {
  return hash('sha256', chunk, 'buffer');
}

export function encodeBatch(pieces: readonly Piece[], packer: Packer, compress: boolean): Buffer[] {
  const [total, parts] = [Buffer.allocUnsafe(4), [] as Buffer[]];
  total.writeUInt32BE(pieces.reduce((sum, { length }) => sum + length, 0));
  for (const { length, name, bytes } of pieces) {
    const head = Buffer.allocUnsafe(name ? 4 + NAME : 4);
    head.writeUInt8(name ? (bytes ? CHUNK : REFERENCE) : BYTES);
    head.writeUIntBE(length, 1, 3);
    name?.copy(head, 4);
    parts.push(head);
    if (bytes) parts.push(bytes);
  }
  return [total, ...packer.pack(parts, compress && pieces.some(({ bytes }) => bytes))];
}

/** Each chunk that it returns has been checked against its name. */
export function decodeBatch(payload: Buffer): { pieces: Piece[]; length: number } {
  const malformed = (): ProtocolError => new ProtocolError('a batch is malformed');
  const total = payload.length > 4 ? payload.readUInt32BE(0) : 0;
  if (total === 0 || total > MOST_PLAIN) throw malformed();
  const mostPieces = Math.floor(total / SMALLEST_NAMED) + 1;
  const body = unpack(payload.subarray(4), total + mostPieces * (4 + NAME));
  let [at, left] = [0, total];
  const take = (length: number): Buffer => {
    if (at + length > body.length) throw malformed();
    return body.subarray(at, (at += length));
  };
  const pieces: Piece[] = [];
  while (at < body.length) {
    const head = take(4);
    const [kind, length] = [head.readUInt8(0), head.readUIntBE(1, 3)];
    const fits = kind === BYTES ? length > 0 : length >= SMALLEST_NAMED && length <= LARGEST_CHUNK;
    if (kind > REFERENCE || !fits || (left -= length) < 0 || pieces.length === mostPieces) throw malformed();
    const name = kind === BYTES ? undefined : take(NAME);
    const bytes = kind === REFERENCE ? undefined : take(length);
    if (name && bytes && !nameOf(bytes).equals(name)) throw new ProtocolError('a chunk failed its check');
    pieces.push({ length, name, bytes });
  }
  if (left > 0) throw malformed();
  return { pieces, length: total };
}
