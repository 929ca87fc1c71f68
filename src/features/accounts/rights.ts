import {
  AREAS,
  WeirError,
  type Access,
  type Area,
  type Check,
  type Configuration,
  type Lockout,
} from '../../core/index.js';
import { ADMIN, ALL_AREAS, authorizedKeys, disabled, MONITOR, roles, users } from './settings.js';

export function allows(config: Configuration, user: string, area: Area, access: Access): boolean {
  if (user === ADMIN) return true;
  const held = ([area, ALL_AREAS] as const).map((role) => roles.get(config, { user, role })?.permissions);
  if (held.includes('deny')) return false;
  return (
    held.includes('read-write') || (access === 'read' && (user === MONITOR || held.includes('read-only')))
  );
}

export function isEnabled(config: Configuration, user: string): boolean {
  return users.get(config, { user }) !== undefined && !disabled.get(config, { user });
}

const watches = [users, roles, authorizedKeys, disabled];

/** Otherwise anyone who manages users could take over a stronger account, or make one. */
export const noEscalation: Check = {
  watches,
  verify({ actor, before, after, changes }) {
    for (const user of new Set(changes.map((change) => String((change.after ?? change.before)?.key.user)))) {
      for (const area of AREAS) {
        const exceeds = (access: Access): boolean =>
          !actor.can(area, access) && [before, after].some((config) => allows(config, user, area, access));
        if (!exceeds('read') && !exceeds('write')) continue;
        throw new WeirError(
          'DENIED',
          `Permission denied: ${user} has or would have more rights in ${area} than you.`,
        );
      }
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
