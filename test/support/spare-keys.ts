// Making its two RSA keys is half of what a first start costs, so appliances borrow keys that earlier ones are done with.
// Two that exist together never share one. The packages' tests, and every "generate-cert", make their own.
import { generateKeyPairSync } from 'node:crypto';

const spare: string[] = [];

const newKey = () =>
  generateKeyPairSync('rsa', { modulusLength: 2048 })
    .privateKey.export({ type: 'pkcs8', format: 'pem' })
    .toString();

export function borrowKeys() {
  const keys = [spare.shift() ?? newKey(), spare.shift() ?? newKey()];
  return { keys, giveBack: () => void spare.push(...keys.splice(0)) };
}

/** The environment in which a daemon takes these as the first keys that it makes. */
export const lending = (keys: string[]) => ({
  NODE_OPTIONS: `--import=${new URL('lend-keys.js', import.meta.url).href}`,
  LENT_KEYS: JSON.stringify(keys),
});
