import {
  AREAS,
  flag,
  table,
  types,
  type Access,
  type Actor,
  type Area,
  type Configuration,
} from '../../core/index.js';
import { publicKey, splitComment } from './public-keys.js';

export const ADMIN = 'admin';
export const MONITOR = 'monitor';
export const ALL_AREAS = 'System Administrator';

const area = 'security_settings';

export const password = types.password(8).with({ help: 'The password' });

export const users = table('username <user>', {
  help: 'A local user, who has no rights until given a role',
  area,
  key: {
    user: types
      .word(
        'user',
        /^[a-z][a-z0-9_-]{1,31}$/,
        '2 to 32 lower-case letters, digits, dashes and underscores, starting with a letter',
      )
      .with({ placeholder: 'USER' }),
  },
  fields: { password: password.optional() },
  builtIn: [{ user: ADMIN }, { user: MONITOR }],
  entrusts: (actor, config, key): boolean => areaBeyond(actor, config, key.user) === undefined,
  keptByReplace: { key: { user: ADMIN }, fields: ['password'] },
});

export const user = users.reference('cascade');

export const roles = table('rbm user <user> role <role> permissions <permissions>', {
  help: 'Give a user a role. Where roles overlap, deny wins',
  area,
  key: { user, role: types.oneOf(...AREAS, ALL_AREAS) },
  fields: { permissions: types.oneOf('read-only', 'read-write', 'deny') },
});

export const authorizedKeys = table('ssh client user <user> authorized-key key sshv2 <key>', {
  help: 'A public key with which a user may log in',
  area,
  key: { user, key: publicKey },
  fields: { comment: types.line(0, 1024).with({ help: 'Whose key it is' }).default('') },
  removedWhole: true,
  // The comment is no part of the key, so `no` removes a key whatever comment it is given with.
  derive(args) {
    if (typeof args.key !== 'string') return args;
    const { key, comment } = splitComment(args.key);
    return { ...(comment === undefined ? {} : { comment }), ...args, key };
  },
});

export const disabled = flag('username <user> disable', {
  help: "Stop a user's logins, and end those that are open",
  area,
  key: { user },
  default: false,
  except: [{ user: MONITOR }],
});

export function allows(config: Configuration, user: string, area: Area, access: Access): boolean {
  if (user === ADMIN) return true;
  const held = ([area, ALL_AREAS] as const).map((role) => roles.get(config, { user, role })?.permissions);
  if (held.includes('deny')) return false;
  return (
    held.includes('read-write') || (access === 'read' && (user === MONITOR || held.includes('read-only')))
  );
}

/** An area in which `user` has more rights than `actor`. */
export function areaBeyond(actor: Actor, config: Configuration, user: string): Area | undefined {
  const exceeds = (each: Area, access: Access): boolean =>
    !actor.can(each, access) && allows(config, user, each, access);
  return AREAS.find((each) => exceeds(each, 'read') || exceeds(each, 'write'));
}
