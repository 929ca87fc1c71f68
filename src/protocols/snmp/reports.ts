import { compareOids, parseOid, type Oid } from './oid.js';

/** The counter that each Report carries (RFC 3412 section 5, RFC 3413 section 4.1, RFC 3414 section 5). */
export const REPORT_OIDS = {
  unknownPduHandlers: parseOid('1.3.6.1.6.3.11.2.1.3.0'),
  unknownContexts: parseOid('1.3.6.1.6.3.12.1.5.0'),
  unsupportedSecLevels: parseOid('1.3.6.1.6.3.15.1.1.1.0'),
  notInTimeWindows: parseOid('1.3.6.1.6.3.15.1.1.2.0'),
  unknownUserNames: parseOid('1.3.6.1.6.3.15.1.1.3.0'),
  unknownEngineIds: parseOid('1.3.6.1.6.3.15.1.1.4.0'),
  wrongDigests: parseOid('1.3.6.1.6.3.15.1.1.5.0'),
  decryptionErrors: parseOid('1.3.6.1.6.3.15.1.1.6.0'),
} as const;

export type ReportReason = keyof typeof REPORT_OIDS;

export function reportReasonOf(oid: Oid): ReportReason | undefined {
  const reasons = Object.keys(REPORT_OIDS) as ReportReason[];
  return reasons.find((reason) => compareOids(REPORT_OIDS[reason], oid) === 0);
}
