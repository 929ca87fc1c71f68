export * from './contract.js';
export { emptyStore } from './store/header.js';
