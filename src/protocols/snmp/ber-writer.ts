import { assertEncodable, type Oid } from './oid.js';
import { Tag } from './tags.js';

const DEFAULT_CAPACITY = 256;

/** Up to this length, a loop is faster than a call into native code. */
const SHORT_STRING = 64;

/** Appends BER elements, in their shortest form, to a buffer that grows as needed. */
export class BerWriter {
  private bytes: Buffer;
  private offset = 0;

  constructor(capacity = DEFAULT_CAPACITY) {
    this.bytes = Buffer.allocUnsafe(capacity);
  }

  get length(): number {
    return this.offset;
  }

  /** Forgets everything after the first `length` bytes. */
  truncate(length: number): void {
    this.offset = length;
  }

  /** The result shares memory with the writer. */
  toBuffer(start = 0): Buffer {
    return this.bytes.subarray(start, this.offset);
  }

  /** Starts an element. Write its contents, then pass the result to `close`. */
  open(tag: number): number {
    this.reserve(2);
    this.bytes[this.offset] = tag;
    return (this.offset += 2);
  }

  close(start: number): void {
    const length = this.offset - start;
    if (length < 0x80) {
      this.bytes[start - 1] = length;
      return;
    }
    // `open` left room only for the short form, which nearly every element takes.
    const lengthOctets = Math.ceil((32 - Math.clz32(length)) / 8);
    this.reserve(lengthOctets);
    this.bytes.copyWithin(start + lengthOctets, start, this.offset);
    this.bytes[start - 1] = 0x80 | lengthOctets;
    this.bytes.writeUIntBE(length, start, lengthOctets);
    this.offset += lengthOctets;
  }

  empty(tag: number): void {
    this.close(this.open(tag));
  }

  zeros(tag: number, length: number): void {
    const start = this.open(tag);
    this.reserve(length);
    while (this.offset < start + length) this.bytes[this.offset++] = 0;
    this.close(start);
  }

  /** Takes a whole number of at most 48 bits, the sign included. */
  integer(tag: number, value: number): void {
    let length = 1;
    for (let limit = 0x80; value >= limit || value < -limit; limit *= 0x100) length++;
    const start = this.open(tag);
    this.reserve(length);
    this.offset = this.bytes.writeIntBE(value, start, length);
    this.close(start);
  }

  unsigned64(tag: number, value: bigint): void {
    if (value < 0x8000_0000_0000n) {
      this.integer(tag, Number(value));
      return;
    }
    const length = value < 0x80_0000_0000_0000n ? 7 : value < 0x8000_0000_0000_0000n ? 8 : 9;
    const start = this.open(tag);
    this.reserve(length);
    this.offset = this.bytes.writeUIntBE(Number(value >> 32n), start, length - 4);
    this.offset = this.bytes.writeUInt32BE(Number(value & 0xffff_ffffn), this.offset);
    this.close(start);
  }

  /** An element with the given contents. A string is written as UTF-8. */
  octets(tag: number, contents: string | Uint8Array): void {
    const start = this.open(tag);
    if (typeof contents !== 'string') {
      this.append(contents);
    } else if (!this.appendShortAscii(contents)) {
      this.reserve(Buffer.byteLength(contents));
      this.offset += this.bytes.write(contents, start);
    }
    this.close(start);
  }

  oid(oid: Oid): void {
    assertEncodable(oid);
    const start = this.open(Tag.ObjectIdentifier);
    this.reserve(5 * oid.length);
    this.subidentifier(40 * (oid[0] ?? 0) + (oid[1] ?? 0));
    for (let position = 2; position < oid.length; position++) this.subidentifier(oid[position] ?? 0);
    this.close(start);
  }

  /** Copies bytes that are already encoded. */
  append(encoded: Uint8Array): void {
    this.reserve(encoded.length);
    this.bytes.set(encoded, this.offset);
    this.offset += encoded.length;
  }

  private appendShortAscii(text: string): boolean {
    if (text.length > SHORT_STRING) return false;
    this.reserve(text.length);
    for (let position = 0; position < text.length; position++) {
      const code = text.charCodeAt(position);
      if (code > 0x7f) return false;
      this.bytes[this.offset + position] = code;
    }
    this.offset += text.length;
    return true;
  }

  private subidentifier(value: number): void {
    if (value < 0x80) {
      this.bytes[this.offset++] = value;
      return;
    }
    // Division, because the packed first pair of arcs can pass 32 bits.
    let weight = 1;
    while (weight * 0x80 <= value) weight *= 0x80;
    for (; weight > 1; weight /= 0x80) this.bytes[this.offset++] = 0x80 | ((value / weight) & 0x7f);
    this.bytes[this.offset++] = value & 0x7f;
  }

  private reserve(length: number): void {
    if (this.offset + length <= this.bytes.length) return;
    const larger = Buffer.allocUnsafe(2 * (this.offset + length));
    this.bytes.copy(larger, 0, 0, this.offset);
    this.bytes = larger;
  }
}
