import { hash, timingSafeEqual } from 'node:crypto';
import type { AuthProtocol } from './security.js';

interface HashFunction {
  name: string;
  blockLength: number;
  outputLength: number;
  /** How much of the HMAC a message carries. */
  digestLength: number;
}

/** RFC 3414 sections 6 and 7, and RFC 7860 section 4.1. */
export const HASHES: Record<AuthProtocol, HashFunction> = {
  MD5: { name: 'md5', blockLength: 64, outputLength: 16, digestLength: 12 },
  SHA: { name: 'sha1', blockLength: 64, outputLength: 20, digestLength: 12 },
  'SHA-224': { name: 'sha224', blockLength: 64, outputLength: 28, digestLength: 16 },
  'SHA-256': { name: 'sha256', blockLength: 64, outputLength: 32, digestLength: 24 },
  'SHA-384': { name: 'sha384', blockLength: 128, outputLength: 48, digestLength: 32 },
  'SHA-512': { name: 'sha512', blockLength: 128, outputLength: 64, digestLength: 48 },
};

/** Shared by all keys, and grown to fit the largest message so far. */
let innerInput = Buffer.alloc(0);

/**
 * Signs and checks messages with one localized key. It takes the two hashes of RFC 3414 section 6.3.1
 * as one-shots with string results, because an Hmac object or a native Buffer costs more than both.
 */
export class Authenticator {
  readonly digestLength: number;
  private readonly hashName: string;
  private readonly innerKey: Uint8Array;
  /** The outer key, then room for the inner hash. */
  private readonly outerInput: Buffer;
  private readonly digest: Buffer;

  constructor(protocol: AuthProtocol, key: Buffer) {
    const { name, blockLength, outputLength, digestLength } = HASHES[protocol];
    const padded = Buffer.concat([key], blockLength);
    this.hashName = name;
    this.digestLength = digestLength;
    this.innerKey = padded.map((octet) => octet ^ 0x36);
    this.outerInput = Buffer.concat([padded.map((octet) => octet ^ 0x5c)], blockLength + outputLength);
    this.digest = Buffer.alloc(digestLength);
  }

  /** Fills in the digest field, which starts at `offset`. */
  sign(message: Buffer, offset: number): void {
    message.set(this.compute(message, offset), offset);
  }

  /** `claimed` is the digest field, and shares memory with `message`. */
  verify(message: Buffer, claimed: Buffer): boolean {
    if (claimed.length !== this.digestLength) return false;
    return timingSafeEqual(claimed, this.compute(message, claimed.byteOffset - message.byteOffset));
  }

  /** The digest of the message with its digest field zeroed. The next call overwrites it. */
  private compute(message: Buffer, offset: number): Buffer {
    const { innerKey, outerInput, hashName, digest } = this;
    const length = innerKey.length + message.length;
    if (innerInput.length < length) innerInput = Buffer.alloc(2 * length);
    innerInput.set(innerKey);
    innerInput.set(message, innerKey.length);
    const field = innerKey.length + offset;
    for (let position = 0; position < digest.length; position++) innerInput[field + position] = 0;
    outerInput.write(hash(hashName, innerInput.subarray(0, length), 'binary'), innerKey.length, 'binary');
    digest.write(hash(hashName, outerInput, 'binary'), 'binary');
    return digest;
  }
}
