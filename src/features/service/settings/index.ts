import type { Setting } from '../../../core/index.js';
import { connectionLimit, memoryLimit, storeEncryption, storeSize } from './capacity.js';
import {
  enabled,
  inner,
  inPathEnabled,
  inPathInterfaces,
  inPathRules,
  listeners,
  peeringRules,
  portLabels,
} from './carrying.js';
import { activeTimeout, collectors, exportEnabled, inactiveTimeout } from './export.js';
import { fallback, peerCiphers, tls, trafficType } from './security.js';

/** The switch comes last, so that a dump is whole before anything is carried by it. */
export const settings: readonly Setting[] = [
  ...[portLabels, inPathRules, peeringRules, trafficType, fallback, peerCiphers, ...Object.values(tls)],
  ...[connectionLimit, memoryLimit, storeEncryption, storeSize],
  ...[collectors, activeTimeout, inactiveTimeout, exportEnabled],
  ...[...inner.all, listeners, inPathInterfaces, inPathEnabled, enabled],
];
