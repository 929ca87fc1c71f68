export { escapeData, OPENING, TelnetReader, type Reading } from './telnet.js';
