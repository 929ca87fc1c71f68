import { lookup } from 'node:dns/promises';
import { isIP } from 'node:net';
import type { Configuration } from '../../core/index.js';
import { hosts } from './settings.js';

/** The one way that the daemon turns a name into an address: `ip host` first, then the host's resolver. */
export async function resolveHost(config: Configuration, host: string): Promise<string> {
  if (isIP(host)) return host;
  return hosts.get(config, { name: host.toLowerCase() })?.address ?? (await lookup(host)).address;
}
