import { randomBytes } from 'node:crypto';
import { hashPassword, SYSTEM, types, WeirError, type Appliance } from '../../core/index.js';
import { ADMIN, hashOf, users } from './settings.js';

// Not the stored policy: a first start that failed may have left a stricter one.
const FIRST = types.password(8).spec;

export function makePassword(): string {
  return randomBytes(12)
    .toString('hex')
    .replace(/.{6}(?=.)/g, '$&-');
}

export function adminPasswordHash({ running }: Appliance): string | undefined {
  return hashOf(running, ADMIN);
}

export async function setAdminPassword(appliance: Appliance, clear: string): Promise<void> {
  if (FIRST.parse(clear) === undefined) {
    throw new WeirError('INVALID_VALUE', `The admin password must be ${FIRST.expected}.`);
  }
  const hash = await hashPassword(clear);
  await appliance.commit({
    actor: SYSTEM,
    summary: 'first start',
    edit: (draft) => users.set(draft, { user: ADMIN, password: hash }),
  });
}
