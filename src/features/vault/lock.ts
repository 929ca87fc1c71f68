import { randomBytes } from 'node:crypto';
import { decrypt, encrypt, stretch, type Appliance } from '../../core/index.js';

const KEY_BYTES = 32;
const COST = { logN: 17, r: 8, p: 1 };
const PURPOSE = 'vault lock';

/** How the vault's key is had: it is given here, or is wrapped under a password. Bytes are in base64. */
export type Lock =
  | { readonly key: string }
  | { readonly wrappedKey: string; readonly salt: string; readonly cost: typeof COST };

export interface Keying {
  readonly lock: Lock;
  readonly key: Buffer;
}

export function ownKeying(): Keying {
  const key = randomBytes(KEY_BYTES);
  return { key, lock: { key: key.toString('base64') } };
}

export async function passwordKeying(password: string): Promise<Keying> {
  const [key, salt] = [randomBytes(KEY_BYTES), randomBytes(16)];
  const wrapped = encrypt(await stretch(password, salt, KEY_BYTES, COST), key, PURPOSE);
  return { key, lock: { wrappedKey: wrapped.toString('base64'), salt: salt.toString('base64'), cost: COST } };
}

/** Undefined for a wrong password. */
export async function unwrap(
  lock: Exclude<Lock, { key: string }>,
  password: string,
): Promise<Buffer | undefined> {
  const wrapping = await stretch(password, Buffer.from(lock.salt, 'base64'), KEY_BYTES, lock.cost);
  return decrypt(wrapping, Buffer.from(lock.wrappedKey, 'base64'), PURPOSE);
}

/** The lock is sealed under the key file, so a copy of the database alone allows no guessing. */
export function readLock({ storage }: Appliance): Lock | 'missing' | 'damaged' {
  const row = storage.database.sql<{ value: string }>('SELECT value FROM vault_lock').get();
  if (!row) return 'missing';
  const clear = storage.sealFor(PURPOSE).open(row.value, PURPOSE);
  return clear === undefined ? 'damaged' : (JSON.parse(clear) as Lock);
}

export function writeLock({ storage }: Appliance, lock: Lock): void {
  const sealed = storage.sealFor(PURPOSE).seal(JSON.stringify(lock), PURPOSE);
  storage.database.sql('REPLACE INTO vault_lock VALUES (1, ?)').run(sealed);
}
