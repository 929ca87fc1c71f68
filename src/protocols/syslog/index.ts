export { frame } from './framing.js';
export { encodeMessage, FACILITIES, type Facility, type Message } from './message.js';
