// The record layer after a handshake: RFC 8446 section 5, and RFC 5246 section 6.2.3.3 with RFCs 5288 and 7905.
import { createCipheriv, createDecipheriv, type CipherGCMTypes } from 'node:crypto';
import { expandLabel, keyLength } from './keys.js';
import type { Suite } from './suites.js';

const [ALERT, HANDSHAKE, APPLICATION_DATA] = [21, 22, 23];
const [CLOSE_NOTIFY, BAD_RECORD_MAC, USER_CANCELED, KEY_UPDATE] = [0, 20, 90, 24];
const [HEADER, TAG, MOST_PLAIN] = [5, 16, 16_384];
const MOST_SEALED = MOST_PLAIN + 256;
/** Below the limit of RFC 8446 section 5.5. */
const RECORDS_FOR_ONE_KEY = 2 ** 23;

export class RecordError extends Error {}

/** Cuts a stream into whole records. */
export class RecordSplitter {
  private rest = Buffer.alloc(0);

  /** The records are valid for as long as `bytes` is. */
  split(bytes: Buffer): Buffer[] {
    let all = this.rest.length > 0 ? Buffer.concat([this.rest, bytes]) : bytes;
    const records = [];
    while (all.length >= HEADER) {
      const end = HEADER + all.readUInt16BE(3);
      if (end > HEADER + MOST_SEALED) throw new RecordError('a TLS record is too long');
      if (end > all.length) break;
      records.push(all.subarray(0, end));
      all = all.subarray(end);
    }
    this.rest = Buffer.from(all);
    return records;
  }
}

/** The key and the count of one direction. */
abstract class Direction {
  protected key!: Buffer;
  protected readonly isModern: boolean;
  /** The bytes of the nonce that each record carries. */
  protected readonly explicit: number;
  private iv!: Buffer;

  constructor(
    private readonly suite: Suite,
    private secret: Buffer,
    public sequence: number,
  ) {
    this.isModern = suite.version === 'TLSv1.3';
    this.explicit = this.isModern || suite.cipher === 'chacha20-poly1305' ? 0 : 8;
    this.derive();
  }

  // Node's types tell the AEAD ciphers apart, though their use is the same.
  protected get cipher(): CipherGCMTypes {
    return this.suite.cipher as CipherGCMTypes;
  }

  protected nonce(): Buffer {
    const nonce = Buffer.alloc(12);
    nonce.writeUIntBE(this.sequence, 6, 6);
    for (const [at, byte] of this.iv.entries()) nonce[at] = (nonce[at] ?? 0) ^ byte;
    return nonce;
  }

  protected associated(record: Buffer, plainLength: number): Buffer {
    if (this.isModern) return record.subarray(0, HEADER);
    const data = Buffer.alloc(13);
    data.writeUIntBE(this.sequence, 2, 6);
    record.copy(data, 8, 0, 3);
    data.writeUInt16BE(plainLength, 11);
    return data;
  }

  /** RFC 8446 section 7.2. */
  protected update(): void {
    this.secret = expandLabel(this.suite, this.secret, 'traffic upd', this.secret.length);
    this.sequence = 0;
    this.derive();
  }

  private derive(): void {
    const [{ suite, secret }, length] = [this, keyLength(this.suite)];
    [this.key, this.iv] = this.isModern
      ? [expandLabel(suite, secret, 'key', length), expandLabel(suite, secret, 'iv', 12)]
      : [secret.subarray(0, length), secret.subarray(length)];
  }
}

/** Data, the orderly end, or a request that the other direction change its key. */
export type Opened = Buffer | 'close' | 'update';

/** Reads what a client sends. */
export class Opener extends Direction {
  private handshake = Buffer.alloc(0);

  /** Undefined if the record is not the next one under this key. */
  decrypt(record: Buffer): { type: number; content: Buffer } | undefined {
    const [start, end] = [HEADER + this.explicit, record.length - TAG];
    if (end < start) return undefined;
    const nonce = this.nonce();
    record.copy(nonce, 12 - this.explicit, HEADER, start);
    const decipher = createDecipheriv(this.cipher, this.key, nonce, { authTagLength: TAG });
    decipher.setAAD(this.associated(record, end - start)).setAuthTag(record.subarray(end));
    const plain = decipher.update(record.subarray(start, end));
    try {
      decipher.final();
    } catch {
      return undefined;
    }
    this.sequence++;
    if (!this.isModern) return { type: record.readUInt8(0), content: plain };
    const last = plain.findLastIndex(Boolean);
    return { type: plain[last] ?? 0, content: plain.subarray(0, Math.max(last, 0)) };
  }

  /** Undefined for a record that asks nothing of the caller. */
  open(record: Buffer): Opened | undefined {
    const opened = this.decrypt(record);
    if (!opened) throw new RecordError('a TLS record failed its check');
    const { type, content } = opened;
    if (content.length > MOST_PLAIN) throw new RecordError('a TLS record is too long');
    if (type === HANDSHAKE && this.isModern && content.length > 0) return this.takeKeyUpdate(content);
    if (this.handshake.length > 0) throw new RecordError('a TLS message is cut short');
    if (type === APPLICATION_DATA) return content;
    if (type !== ALERT || content.length !== 2) throw new RecordError('a TLS record is out of place');
    const [level, description] = content;
    if (description === CLOSE_NOTIFY) return 'close';
    if (this.isModern ? description === USER_CANCELED : level === 1) return undefined;
    throw new RecordError(`the client sent TLS alert ${description ?? 0}`);
  }

  /** RFC 8446 section 4.6.3. A client has no other message to send by now. */
  private takeKeyUpdate(content: Buffer): 'update' | undefined {
    const message = (this.handshake = Buffer.concat([this.handshake, content]));
    if (message.length < 5) return undefined;
    if (
      message.length > 5 ||
      message.readUInt32BE(0) !== KEY_UPDATE * 2 ** 24 + 1 ||
      message.readUInt8(4) > 1
    )
      throw new RecordError('a TLS message is out of place');
    this.handshake = Buffer.alloc(0);
    this.update();
    return message[4] === 1 ? 'update' : undefined;
  }
}

/** Writes what a server sends. */
export class Sealer extends Direction {
  /** Set it when the client asks. The key changes before the next data, so many requests cost one reply. */
  owesUpdate = false;

  seal(data: Buffer): Buffer {
    const parts: Buffer[] = [];
    if (this.isModern && (this.owesUpdate || this.sequence >= RECORDS_FOR_ONE_KEY)) {
      parts.push(...this.record(HANDSHAKE, Buffer.of(KEY_UPDATE, 0, 0, 1, 0)));
      this.update();
      this.owesUpdate = false;
    }
    for (let at = 0; at < data.length; at += MOST_PLAIN)
      parts.push(...this.record(APPLICATION_DATA, data.subarray(at, at + MOST_PLAIN)));
    return Buffer.concat(parts);
  }

  close(): Buffer {
    return Buffer.concat(this.record(ALERT, Buffer.of(1, CLOSE_NOTIFY)));
  }

  /** RFC 8446 section 5.2. */
  refuse(): Buffer {
    return Buffer.concat(this.record(ALERT, Buffer.of(2, BAD_RECORD_MAC)));
  }

  private record(type: number, content: Buffer): Buffer[] {
    const header = Buffer.of(this.isModern ? APPLICATION_DATA : type, 3, 3, 0, 0);
    header.writeUInt16BE(this.explicit + content.length + Number(this.isModern) + TAG, 3);
    const nonce = this.nonce();
    const cipher = createCipheriv(this.cipher, this.key, nonce, { authTagLength: TAG });
    cipher.setAAD(this.associated(header, content.length));
    this.sequence++;
    const sealed = [cipher.update(content), ...(this.isModern ? [cipher.update(Buffer.of(type))] : [])];
    return [header, nonce.subarray(12 - this.explicit), ...sealed, cipher.final(), cipher.getAuthTag()];
  }
}
