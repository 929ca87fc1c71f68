import { brotliCompressSync, brotliDecompressSync, constants } from 'node:zlib';
import { ProtocolError } from './frames.js';

const [AS_IT_IS, BROTLI] = [Buffer.of(0), Buffer.of(1)];
const SMALLEST_WORTH_TRYING = 128;
const PAYS_BELOW = 0.95;
const LONGEST_REST = 32;
const params = { [constants.BROTLI_PARAM_QUALITY]: 1, [constants.BROTLI_PARAM_LGWIN]: 17 };

/** Compresses one stream's payloads. After each that does not pay, it rests for twice as many. */
export class Packer {
  private rest = 0;
  private resting = 0;

  pack(parts: readonly Buffer[], compress: boolean): Buffer[] {
    const length = parts.reduce((sum, part) => sum + part.length, 0);
    if (!compress || length < SMALLEST_WORTH_TRYING || this.resting-- > 0) return [AS_IT_IS, ...parts];
    const packed = brotliCompressSync(Buffer.concat(parts, length), { params, chunkSize: length + 64 });
    const pays = packed.length < length * PAYS_BELOW;
    this.resting = this.rest = pays ? 0 : Math.min(LONGEST_REST, this.rest * 2 || 1);
    return pays ? [BROTLI, packed] : [AS_IT_IS, ...parts];
  }
}

/** The result is the caller's to keep. No more than `most` bytes are ever made. */
export function unpack(packed: Buffer, most: number): Buffer {
  const body = packed.subarray(1);
  if (packed[0] === AS_IT_IS[0] && body.length <= most) return Buffer.from(body);
  try {
    if (packed[0] === BROTLI[0])
      return brotliDecompressSync(body, { maxOutputLength: most, chunkSize: Math.max(64, most + 1) });
  } catch {
    // It is refused below.
  }
  throw new ProtocolError('compressed data is damaged, or larger than it says');
}
