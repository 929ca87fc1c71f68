import type { Feature } from '../../core/index.js';
import { certificatesFeature, namedAuthoritiesExist } from '../certificates/index.js';
import { systemFeature } from '../system/index.js';
import { commands } from './commands.js';
import { LearnedPoints } from './learned-points.js';
import { Lists } from './lists.js';
import { crlError, crlTable } from './monitoring.js';
import { Revocations } from './revocations.js';
import { naming, settings } from './settings.js';
import { Verifier } from './verifier.js';

export { polling as crlPolling } from './settings.js';
export { Verifier };

export const verificationFeature: Feature = {
  name: 'verification',
  title: 'Verification and revocation',
  needs: [systemFeature, certificatesFeature],
  settings,
  actions: commands,
  topics: {
    'protocol ssl crl': 'Revocation lists',
    'secure-peering crl': 'Revocation lists of the peering CAs',
    'show protocol ssl crl': 'Revocation lists',
    'show secure-peering crl': 'Revocation lists of the peering CAs',
  },
  checks: [namedAuthoritiesExist(naming)],
  measures: [crlTable],
  alarms: [crlError],
  services: [Lists, LearnedPoints, Revocations, Verifier],
};
