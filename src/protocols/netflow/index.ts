export { FlowEncoder, type FlowVersion } from './encoder.js';
export type { FlowRecord } from './record.js';
