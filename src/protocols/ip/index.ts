export { canonical, formatEndpoint, isWildcard, parseEndpoint, type Endpoint } from './endpoint.js';
export { parseAddress, Subnet, type Address } from './subnet.js';
