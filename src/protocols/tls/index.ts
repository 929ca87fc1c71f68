export { mayBeginHello, protocolList, readClientHello, type ClientHello } from './hello.js';
export { keysFrom, secretLength, type SessionKeys } from './keys.js';
export { Opener, RecordError, RecordSplitter, Sealer, type Opened } from './records.js';
export { contextOptions, selectSuites, suiteNamed, SUITES, type Suite } from './suites.js';
