export { capabilitiesIn, type Capabilities } from './capabilities.js';
export { certificatesOffered, respondersAmong, type Responders } from './responders.js';
export { Transaction, type Exchange } from './transaction.js';
