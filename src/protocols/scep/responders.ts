import { id_kp_clientAuth, id_kp_serverAuth } from '@peculiar/asn1-x509';
import {
  Certificate,
  certificatesInSignedData,
  isSignedData,
  nodeOf,
  PkiError,
  reading,
} from '../pki/index.js';

const MOST_OFFERED = 10;
/** CMC's registration authority, and Microsoft's request agent. */
const RA_PURPOSES = ['1.3.6.1.5.5.7.3.28', '1.3.6.1.4.1.311.20.2.1'];

/** Who answers for a SCEP server. */
export interface Responders {
  /** The one that issues. */
  readonly ca: Certificate;
  /** Requests are encrypted to it. */
  readonly recipient: Certificate;
  readonly signers: readonly Certificate[];
}

/** Reads the reply to GetCACert (RFC 8894 section 4.2.1), whose Content-Type servers get wrong. */
export function certificatesOffered(reply: Buffer): Certificate[] {
  const offered = reading('its CA certificate cannot be read', () => {
    const node = nodeOf(reply);
    const certificates = isSignedData(node) ? certificatesInSignedData(node) : [new Certificate(reply)];
    for (const certificate of certificates.slice(0, MOST_OFFERED)) certificate.demandWellFormed();
    return certificates;
  });
  if (offered.length === 0 || offered.length > MOST_OFFERED)
    throw new PkiError(`it must offer 1 to ${MOST_OFFERED} CA and RA certificates`);
  return offered;
}

/** Otherwise any peer or server of the same CA could pose as its RA, and be sent the passphrase. */
function isForTlsAlone({ details: { purposes = [] } }: Certificate): boolean {
  const has = (some: readonly string[]): boolean => purposes.some((each) => some.includes(each));
  return has([id_kp_serverAuth, id_kp_clientAuth]) && !has(RA_PURPOSES);
}

/** From the verified path of each certificate offered. The RA answers if there is one, and otherwise the lowest CA. */
export function respondersAmong(paths: readonly (readonly Certificate[])[]): Responders {
  const trusted = paths.flatMap(([certificate, issuer]) => (certificate ? [{ certificate, issuer }] : []));
  // One that is itself in the trust list was chosen by the operator.
  const agents = trusted.filter(
    ({ certificate, issuer }) => !certificate.details.isCa && !(issuer && isForTlsAlone(certificate)),
  );
  const authorities = trusted.map(({ certificate }) => certificate).filter(({ details }) => details.isCa);
  const lowest = authorities.find(
    (each) => !authorities.some((other) => other !== each && other.isIssuedBy(each)),
  );
  const agent = agents.find(({ certificate }) => certificate.allows('keyEncipherment'));
  const recipient = agent?.certificate ?? lowest;
  if (!recipient) throw new PkiError('it offers no certificate of a CA or an RA to encrypt to');
  if (recipient.publicKey.asymmetricKeyType !== 'rsa')
    throw new PkiError(`its certificate "${recipient.title}" has no RSA key to encrypt to`);
  const ca = lowest ?? agent?.issuer ?? recipient;
  return {
    ca,
    recipient,
    signers: [
      ca,
      ...agents.map(({ certificate }) => certificate).filter((each) => each.allows('digitalSignature')),
    ],
  };
}
