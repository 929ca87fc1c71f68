import { createHash, createPublicKey } from 'node:crypto';
import ssh2, { type ParsedKey } from 'ssh2';
import { Type, WeirError } from '../../core/index.js';

const KEY_TYPES = [
  'ssh-ed25519',
  'ecdsa-sha2-nistp256',
  'ecdsa-sha2-nistp384',
  'ecdsa-sha2-nistp521',
  'ssh-rsa',
];
const RSA_BITS = 2048;
const KEY_LINE = /^(\S{1,64}) ([A-Za-z0-9+/]{1,8192}={0,2})(?: (\P{Cc}{1,255}))?$/u;

/** `TYPE BASE64`, as keys are stored. */
export function keyText(type: string, blob: Buffer): string {
  return `${type} ${blob.toString('base64')}`;
}

export function parsePublicKey(text: string): ParsedKey | undefined {
  try {
    const key = ssh2.utils.parseKey(text);
    if (key instanceof Error) return undefined;
    // ssh2 checks the framing, and OpenSSL the key itself.
    createPublicKey(key.getPublicPEM());
    return key;
  } catch {
    return undefined;
  }
}

/** As `ssh-keygen -l` prints it. */
export function fingerprintOf(text: string): string {
  const blob = Buffer.from(text.split(' ')[1] ?? '', 'base64');
  return `SHA256:${createHash('sha256').update(blob).digest('base64').replaceAll('=', '')}`;
}

export function splitComment(line: string): { key: string; comment: string | undefined } {
  const [, type = '', blob = '', comment] = KEY_LINE.exec(line) ?? [];
  return { key: `${type} ${blob}`, comment };
}

function parse(text: string): string | undefined {
  const refuse = (reason: string): WeirError => new WeirError('INVALID_VALUE', reason);
  if (text.includes('PRIVATE KEY')) throw refuse('That is a private key. Give the line in its .pub file.');
  if (/\n[ \t]*(?:ssh|ecdsa)-/.test(text.slice(0, 16_384).trim()))
    throw refuse('That is several keys. Give each in its own command.');
  const { key: typed, comment } = splitComment(text.replace(/\s+/g, ' ').trim());
  if (typed.startsWith('sk-') || typed.startsWith('ssh-dss'))
    throw refuse('Weir takes Ed25519, ECDSA and RSA keys only.');
  const key = KEY_TYPES.some((type) => typed.startsWith(`${type} `)) ? parsePublicKey(typed) : undefined;
  if (!key) return undefined;
  const bits = createPublicKey(key.getPublicPEM()).asymmetricKeyDetails?.modulusLength ?? RSA_BITS;
  if (bits < RSA_BITS) throw refuse(`An RSA key needs at least ${RSA_BITS} bits, and this has ${bits}.`);
  return `${keyText(key.type, key.getPublicSSH())}${comment ? ` ${comment}` : ''}`;
}

export const publicKey = new Type({
  kind: 'public-key',
  placeholder: 'KEY',
  expected: 'the line of an OpenSSH .pub file, in double quotes',
  quoted: true,
  multiline: true,
  suggest: () => [],
  parse,
});
