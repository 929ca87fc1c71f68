export { LdapError } from './elements.js';
export { Session, type Entry, type Link, type Result, type Search } from './session.js';
