import { X509Certificate } from 'node:crypto';
import { formatCount, Type, types, WeirError } from '../../core/index.js';

const MAX_BYTES = 65_536;

/** X509Certificate reads only the first of a bundle, so each is cut out for it. */
export function readCertificates(bundle: string): X509Certificate[] {
  return bundle
    .split(/(?=-----BEGIN )/)
    .filter((block) => block.startsWith('-----BEGIN '))
    .map((block, index) => {
      try {
        // A paste may be indented.
        return new X509Certificate(block.replace(/\s*[\r\n]\s*/g, '\n'));
      } catch {
        throw new WeirError('INVALID_VALUE', `PEM block ${index + 1} is not a valid certificate.`);
      }
    });
}

export const certificates = new Type<string>({
  ...types.text(MAX_BYTES).spec,
  kind: 'certificates',
  placeholder: 'PEM',
  expected: `one or more PEM certificates, in at most ${formatCount(MAX_BYTES)} bytes`,
  parse(typed) {
    if (Buffer.byteLength(typed) > MAX_BYTES) return undefined;
    const bundle = readCertificates(typed).join('');
    // Its lines are folded anew, and the longer text must still replay from a dump.
    return bundle.length > 0 && bundle.length <= MAX_BYTES ? bundle : undefined;
  },
});
