import { X509Certificate } from 'node:crypto';
import { WeirError } from '../errors.js';
import { formatCount } from '../limits.js';
import { Type } from './type.js';

const BUNDLE_BYTES = 65_536;
const CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----/g;

/** X509Certificate reads only the first of a bundle, so each is given to it alone. */
export function certificatesIn(bundle: string): X509Certificate[] {
  return (bundle.match(CERTIFICATE) ?? []).map((block, index) => {
    try {
      return new X509Certificate(block.replace(/\s*[\r\n]\s*/g, '\n'));
    } catch {
      throw new WeirError('INVALID_VALUE', `Certificate ${index + 1} is damaged. Paste it again.`);
    }
  });
}

export const certificateBundle = new Type({
  kind: 'certificate-bundle',
  placeholder: 'PEM',
  expected: `one or more certificates in PEM form and no key, in at most ${formatCount(BUNDLE_BYTES)} bytes`,
  quoted: true,
  multiline: true,
  parse(text) {
    if (Buffer.byteLength(text) > BUNDLE_BYTES) return undefined;
    if (text.includes('PRIVATE KEY-----'))
      throw new WeirError('INVALID_VALUE', 'That holds a private key. Give only the certificates.');
    // Remarks between certificates are usual, but no other marker is.
    if (/-----(BEGIN|END)/.test(text.replace(CERTIFICATE, '')))
      throw new WeirError('INVALID_VALUE', 'A PEM block is cut short, or is no certificate.');
    const bundle = certificatesIn(text).join('');
    // Its lines are folded anew, and the longer text must still replay from a dump.
    return bundle.length > 0 && bundle.length <= BUNDLE_BYTES ? bundle : undefined;
  },
});
