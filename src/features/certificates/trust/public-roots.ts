import { rootCertificates } from 'node:tls';
import { flag } from '../../../core/index.js';
import { Certificate } from '../../../protocols/pki/index.js';
import { area, NAME_LENGTH } from '../types.js';

export const publicRootsEnabled = flag('protocol ssl public-roots enable', {
  help: 'Trust the public root CAs to sign for servers. They are never trusted for peers by this',
  area,
  default: true,
});

/** A name from the subject, with part of the fingerprint if that name is taken. */
export function nameFor({ subject, fingerprint }: Certificate, isTaken: (name: string) => boolean): string {
  const parts = ['CN', 'OU', 'O'].map(
    (field) => new RegExp(`(?:^|, )${field}=((?:\\\\.|[^,])*)`).exec(subject)?.[1],
  );
  const words = (parts.find(Boolean) ?? '')
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .match(/[A-Za-z0-9*][\w.*@-]*/g);
  const plain = (words?.join('_') ?? 'certificate').slice(0, NAME_LENGTH - 17);
  return isTaken(plain) ? `${plain}_${fingerprint.replaceAll(':', '').slice(0, 16)}` : plain;
}

export interface Named {
  readonly name: string;
  readonly certificate: Certificate;
}

const roots: Named[] = [];

/** Mozilla's roots, as this Node.js ships them. */
export function publicRoots(): readonly Named[] {
  for (const pem of roots.length > 0 ? [] : rootCertificates) {
    const certificate = new Certificate(Buffer.from(pem));
    roots.push({
      name: nameFor(certificate, (name) => roots.some((root) => root.name === name)),
      certificate,
    });
  }
  return roots;
}
