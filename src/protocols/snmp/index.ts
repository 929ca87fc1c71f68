export { Agent } from './agent.js';
export { Mib, type Provider } from './mib.js';
export { parseOid, type Oid } from './oid.js';
export { scalarProvider } from './scalar-provider.js';
export { tableProvider } from './table-provider.js';
export { encodeTrap } from './trap.js';
export type { Binding, Value } from './value.js';
