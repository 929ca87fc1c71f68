import { NOTIFICATIONS, type Alarm, type Appliance, type Finding } from '../../core/index.js';
import { Vault } from './vault.js';

export function lockedFinding(appliance: Appliance): Finding {
  const { isLocked, opensWith } = appliance.use(Vault);
  if (!isLocked) return { value: 0 };
  return {
    value: 1,
    detail: opensWith === 'nothing' ? 'Its lock was altered on disk.' : 'Use "secure vault unlock".',
  };
}

export const vaultLocked: Alarm = {
  name: 'secure_vault',
  help: 'The secure vault waits for its password',
  notification: NOTIFICATIONS.secureVaultNeedsUnlock,
  severity: 'Degraded',
  read: lockedFinding,
};
