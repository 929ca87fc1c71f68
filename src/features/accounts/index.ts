import { NOTIFICATIONS, type Actor, type Appliance, type Feature } from '../../core/index.js';
import { systemFeature } from '../system/index.js';
import { Authenticator } from './authenticator.js';
import { commands, loginsPanel } from './commands.js';
import { adminKeepsAll, noAdministrator, noEscalation } from './rights.js';
import { ADMIN, authorizedKeys, disabled, MONITOR, roles, users } from './settings.js';

export { adminPasswordHash, makePassword, setAdminPassword } from './admin-password.js';
export { fingerprintOf, keyText } from './public-keys.js';
export { Authenticator };

/** Whoever owns the state directory. No setting can take this away. */
export const OWNER: Actor = { user: ADMIN, source: 'local', via: 'console', can: () => true };

class NewUserNotifier {
  constructor(private readonly appliance: Appliance) {}

  start(): void {
    this.appliance.on('change', (by, changes) => {
      for (const { setting, before, after } of changes) {
        const user = setting === users && !before && after?.key.user;
        if (typeof user !== 'string' || user === ADMIN || user === MONITOR) continue;
        this.appliance.notify(NOTIFICATIONS.newUserCreated, { detail: `${by.user} added ${user}.` });
      }
    });
  }
}

export const accountsFeature: Feature = {
  name: 'accounts',
  title: 'Accounts',
  needs: [systemFeature],
  // Disabling comes last, so that a dump replayed line by line always leaves a way in.
  settings: [users, roles, authorizedKeys, disabled],
  actions: commands,
  topics: { username: 'Local users' },
  checks: [adminKeepsAll, noEscalation],
  lockouts: [noAdministrator],
  panels: [loginsPanel],
  services: [Authenticator, NewUserNotifier],
};
