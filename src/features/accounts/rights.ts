import { AREAS, WeirError, type Check, type Configuration, type Lockout } from '../../core/index.js';
import { ADMIN, allows, areaBeyond, authorizedKeys, disabled, roles, users } from './settings.js';

export function isEnabled(config: Configuration, user: string): boolean {
  return users.get(config, { user }) !== undefined && !disabled.get(config, { user });
}

const watches = [users, roles, authorizedKeys, disabled];

/** Otherwise anyone who manages users could take over a stronger account, or make one. */
export const noEscalation: Check = {
  watches,
  verify({ actor, before, after, changes }) {
    for (const user of new Set(changes.map((change) => String((change.after ?? change.before)?.key.user)))) {
      const area = areaBeyond(actor, before, user) ?? areaBeyond(actor, after, user);
      if (area)
        throw new WeirError(
          'DENIED',
          `Permission denied: ${user} has or would have more rights in ${area} than you.`,
        );
    }
  },
};

export const adminKeepsAll: Check = {
  watches: [roles],
  verify({ changes }) {
    if (!changes.some(({ after }) => after?.key.user === ADMIN)) return;
    throw new WeirError(
      'INVALID_CONFIGURATION',
      `${ADMIN} always has every role. Give roles to another user.`,
    );
  },
};

export const noAdministrator: Lockout = {
  watches,
  reason(config) {
    const canLogIn = (user: string): boolean =>
      isEnabled(config, user) &&
      (users.get(config, { user })?.password !== undefined ||
        authorizedKeys.referringTo(config, users, { user }).length > 0);
    const administers = (user: string): boolean => AREAS.every((area) => allows(config, user, area, 'write'));
    if (canLogIn(ADMIN) || users.all(config).some(({ user }) => administers(user) && canLogIn(user)))
      return undefined;
    return 'no enabled user with every role would have a password or a key';
  },
};
