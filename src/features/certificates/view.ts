import { labelled, type Appliance, type Invocation } from '../../core/index.js';
import {
  DAY_MS,
  day,
  describeKey,
  describeName,
  signatureName,
  type Certificate,
} from '../../protocols/pki/index.js';
import { isoTime, localTime } from '../system/index.js';

export interface Summary {
  readonly subject: string;
  readonly issuer: string;
  readonly notAfter: string;
  readonly sha256: string;
}

export interface Description extends Summary {
  readonly altNames: readonly string[];
  readonly serial: string;
  readonly notBefore: string;
  readonly key: string;
  readonly signature: string;
  readonly ca: boolean;
  readonly keyUsage: readonly string[] | undefined;
  readonly distributionPoints: readonly string[];
  readonly sha1: string;
  readonly pem: string;
}

export function summarize({ subject, issuer, notAfter, fingerprint }: Certificate): Summary {
  return { subject, issuer, notAfter: isoTime(notAfter), sha256: fingerprint };
}

export function describe(certificate: Certificate): Description {
  const { x509, details } = certificate;
  return {
    ...summarize(certificate),
    altNames: details.altNames.map(describeName),
    serial: x509.serialNumber,
    notBefore: isoTime(certificate.notBefore),
    key: describeKey(certificate.publicKey),
    signature: signatureName(details.fields.signature),
    ca: details.isCa,
    keyUsage: details.keyUsage,
    distributionPoints: details.distributionPoints.flat().map(describeName),
    sha1: x509.fingerprint,
    pem: certificate.pem,
  };
}

/** Rounded away from zero, so that it is zero for neither a live certificate nor an expired one. */
export function daysLeft(notAfter: number): number {
  const days = (notAfter - Date.now()) / DAY_MS;
  return Math.sign(days) * Math.ceil(Math.abs(days));
}

export function timeLeft(days: number): string {
  const span = `${Math.abs(days)} day${Math.abs(days) === 1 ? '' : 's'}`;
  return days > 0 ? `expires in ${span}` : `expired ${span} ago`;
}

export function expiryDay({ notAfter }: Summary): string {
  return day(Date.parse(notAfter));
}

export function descriptionLines(
  { running }: Appliance,
  about: Description,
  more: Parameters<typeof labelled>[0] = {},
): string[] {
  return labelled({
    Subject: about.subject,
    'Alternative names': about.altNames.join(', ') || undefined,
    Issuer: about.issuer,
    'Serial number': about.serial,
    'Valid from': localTime(running, about.notBefore),
    'Valid until': `${localTime(running, about.notAfter)} (${timeLeft(daysLeft(Date.parse(about.notAfter)))})`,
    Key: about.key,
    Signature: about.signature,
    CA: about.ca,
    'Key usage': about.keyUsage?.join(', '),
    'Revocation lists': about.distributionPoints.join(', ') || undefined,
    'SHA-256': about.sha256,
    'SHA-1': about.sha1,
    ...more,
  });
}

export function pemLines({ pem }: { readonly pem: string }): string[] {
  return pem.trimEnd().split('\n');
}

/** The audit trail masks what was pasted, so the log says which certificate it was. */
export function logCertificate(
  { appliance, actor }: Pick<Invocation, 'appliance' | 'actor'>,
  deed: string,
  certificate: Certificate,
): void {
  appliance.log(
    'notice',
    'certificates',
    `${actor.user} ${deed}: ${certificate.subject}, SHA-256 ${certificate.fingerprint}`,
  );
}
