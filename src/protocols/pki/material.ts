import { createPrivateKey, createPublicKey, sign, verify, type KeyObject } from 'node:crypto';
import { Integer, Sequence, type AsnType } from 'asn1js';
import { childrenOf, FILE_NODES, nodeOf, oidOf, sourceOf } from './asn1.js';
import { Certificate, distinct } from './certificate.js';
import { passwordError, PkiError, reading } from './error.js';
import { refusalOfKey } from './keys.js';
import { armour, blocksIn, type Block } from './pem.js';
import { certificatesInSignedData, isSignedData } from './pkcs7.js';

/** What a file holds. */
export interface Material {
  readonly certificates: readonly Certificate[];
  readonly keys: readonly KeyObject[];
}

const MOST_CERTIFICATES = 2000;
const UNREADABLE =
  'That is no certificate or key. Give PEM, or the base64 of a DER or PKCS#12 file, and not its path.';
const MISTAKES: readonly [label: RegExp, what: string][] = [
  [/REQUEST$/, 'a signing request. Give the certificate that the CA made from it'],
  [/PUBLIC KEY$/, 'a public key. Give a certificate, or a private key'],
  [/CRL$/, 'a revocation list. Weir fetches those itself'],
  [/^OPENSSH/, 'an OpenSSH key. Convert it with "ssh-keygen -p -m PKCS8"'],
  [/^WEIR BULK/, 'a bulk export. Use "protocol ssl bulk-import"'],
];

function isEncryptedKey(node: AsnType): boolean {
  const [algorithm, , more] = childrenOf(node);
  return !more && oidOf(childrenOf(algorithm)[0]) !== undefined;
}

function isPkcs12(node: AsnType): boolean {
  const [version, content] = childrenOf(node);
  return version instanceof Integer && version.toBigInt() === 3n && content instanceof Sequence;
}

function openEncryptedKey(pem: string, passphrase: string | undefined): KeyObject {
  try {
    if (passphrase !== undefined) return createPrivateKey({ key: pem, passphrase });
  } catch (error) {
    if (String(error).includes('digital envelope routines::unsupported'))
      throw new PkiError('The key is under an obsolete cipher. Encrypt it again with AES.');
  }
  throw passwordError('private key', passphrase);
}

function openPlainKey(node: AsnType): KeyObject {
  const [, second] = childrenOf(node);
  const type = second instanceof Sequence ? 'pkcs8' : second instanceof Integer ? 'pkcs1' : 'sec1';
  return createPrivateKey({ key: sourceOf(node), format: 'der', type });
}

/** DER is told by its shape, since labels are often wrong: certutil calls anything a CERTIFICATE. */
async function readNode(node: AsnType, password: string | undefined): Promise<Material> {
  if (isSignedData(node)) return { certificates: certificatesInSignedData(node), keys: [] };
  if (isPkcs12(node)) return (await import('./pkcs12.js')).readPkcs12(node, password);
  if (isEncryptedKey(node))
    return {
      certificates: [],
      keys: [openEncryptedKey(armour('ENCRYPTED PRIVATE KEY', sourceOf(node)), password)],
    };
  if (childrenOf(node)[0] instanceof Integer) return { certificates: [], keys: [openPlainKey(node)] };
  return { certificates: [new Certificate(sourceOf(node))], keys: [] };
}

async function readBlock(
  { label, bytes, dekInfo }: Block,
  place: number,
  password?: string,
): Promise<Material[]> {
  // OpenSSL writes these beside a key.
  if (label?.endsWith('PARAMETERS')) return [];
  const [, mistake] = MISTAKES.find(([pattern]) => pattern.test(label ?? '')) ?? [];
  if (mistake) throw new PkiError(`Block ${place} is ${mistake}.`);
  if (label && dekInfo) {
    const pem = armour(label, bytes).replace('\n', `\nProc-Type: 4,ENCRYPTED\nDEK-Info: ${dekInfo}\n\n`);
    return [{ certificates: [], keys: [openEncryptedKey(pem, password)] }];
  }
  const found = [];
  try {
    for (let rest = bytes; rest.length > 0;) {
      const node = nodeOf(rest, FILE_NODES);
      found.push(await readNode(node, password));
      // OpenSSL's trust settings follow the certificate in such a block.
      rest = rest.subarray(label === 'TRUSTED CERTIFICATE' ? rest.length : sourceOf(node).length);
    }
  } catch (error) {
    if (error instanceof PkiError) throw error;
    if (label) throw new PkiError(`Block ${place} (${label}) is damaged, or part of it is missing.`);
    throw new PkiError(
      bytes[0] === 0x30 ? 'The DER or PKCS#12 file is damaged, or part of it is missing.' : UNREADABLE,
    );
  }
  return found;
}

/** A key with a changed byte still parses, and still matches its certificate. */
function checkWorks(key: KeyObject): void {
  const [digest, sample] = [key.asymmetricKeyType === 'ed25519' ? null : 'sha256', Buffer.from('weir')];
  const complaint = 'The private key is damaged: it cannot sign.';
  if (!reading(complaint, () => verify(digest, sample, createPublicKey(key), sign(digest, sample, key))))
    throw new PkiError(complaint);
}

/** Every certificate and private key in a pasted text. Deriving a key from the password holds the thread. */
export async function readMaterial(text: string, password?: string): Promise<Material> {
  const parts: Material[] = [];
  for (const [index, block] of blocksIn(text).entries())
    parts.push(...(await readBlock(block, index + 1, password)));
  const certificates = distinct(parts.flatMap((part) => part.certificates));
  const keys = parts.flatMap((part) => part.keys);
  if (certificates.length + keys.length === 0) throw new PkiError(UNREADABLE);
  if (certificates.length > MOST_CERTIFICATES)
    throw new PkiError('That holds more than the limit of 2,000 certificates.');
  for (const certificate of certificates) certificate.demandWellFormed();
  for (const key of keys) {
    const refusal = refusalOfKey(key);
    if (refusal) throw new PkiError(refusal);
    checkWorks(key);
  }
  return { certificates, keys };
}
