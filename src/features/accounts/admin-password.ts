import { randomBytes } from 'node:crypto';
import { hashPassword, SYSTEM, WeirError, type Appliance } from '../../core/index.js';
import { ADMIN, password, users } from './settings.js';

export function makePassword(): string {
  return randomBytes(12)
    .toString('hex')
    .replace(/.{6}(?=.)/g, '$&-');
}

export function adminPasswordHash({ running }: Appliance): string | undefined {
  return users.get(running, { user: ADMIN })?.password;
}

export async function setAdminPassword(appliance: Appliance, clear: string): Promise<void> {
  if (password.spec.parse(clear) === undefined) {
    throw new WeirError('INVALID_VALUE', `The admin password must be ${password.spec.expected}.`);
  }
  const hash = await hashPassword(clear);
  await appliance.commit({
    actor: SYSTEM,
    summary: 'first start',
    edit: (draft) => users.set(draft, { user: ADMIN, password: hash }),
  });
}
