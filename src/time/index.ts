export { parseDuration } from './duration.js';
export { formatTime, formatUptime } from './format.js';
export { TimeError } from './error.js';
export { parseRange } from './range.js';
export { canonicalZone, zoneNames } from './zone-names.js';
export { utcOffsetMinutes } from './zone-offset.js';
