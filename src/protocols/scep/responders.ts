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

/** Otherwise anyone with a certificate from the same CA could pose as its RA, and be sent the passphrase. */
function isForAnRa({ details: { purposes = [] } }: Certificate): boolean {
  return purposes.some((each) => RA_PURPOSES.includes(each));
}

/** From the verified path of each certificate offered. The RA answers if there is one, and otherwise the lowest CA. */
export function respondersAmong(paths: readonly (readonly Certificate[])[]): Responders {
  const trusted = paths.flatMap(([certificate, issuer]) => (certificate ? [{ certificate, issuer }] : []));
  const agents = trusted.filter(({ certificate }) => !certificate.details.isCa);
  // One that is itself in the trust list was chosen by the operator.
  const pretender = agents.find(({ certificate, issuer }) => issuer && !isForAnRa(certificate))?.certificate;
  if (pretender)
    throw new PkiError(
      `it offers "${pretender.title}" (SHA-256 ${pretender.fingerprint}), which lacks an RA's extended key usage. ` +
        'If that is its RA, add it to the SCEP trust list',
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
