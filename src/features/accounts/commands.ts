import {
  action,
  AREAS,
  cite,
  labelled,
  tabulate,
  WeirError,
  type Area,
  type Configuration,
  type Panel,
} from '../../core/index.js';
import { formatUptime } from '../../time/index.js';
import { isoTime, localTime } from '../system/index.js';
import { fingerprintOf } from './public-keys.js';
import { isEnabled } from './rights.js';
import { allows, authorizedKeys, roles, user, users } from './settings.js';

const area = 'security_settings';

interface Account {
  readonly user: string;
  readonly enabled: boolean;
  readonly hasPassword: boolean;
  readonly keys: readonly { fingerprint: string; comment: string }[];
  readonly rights: Partial<Record<Area, string>>;
}

function accountOf(config: Configuration, name: string): Account {
  const row = users.get(config, { user: name });
  if (!row) throw new WeirError('NOT_FOUND', `There is no user ${cite(name)}. "show usernames" lists them.`);
  const rightIn = (each: Area): string =>
    allows(config, name, each, 'write')
      ? 'read-write'
      : allows(config, name, each, 'read')
        ? 'read-only'
        : 'none';
  return {
    user: name,
    enabled: isEnabled(config, name),
    hasPassword: row.password !== undefined,
    keys: authorizedKeys
      .referringTo(config, users, { user: name })
      .map(({ key, comment }) => ({ fingerprint: fingerprintOf(key), comment })),
    rights: Object.fromEntries(AREAS.map((each) => [each, rightIn(each)])),
  };
}

const showUsernames = action('show usernames', {
  help: 'The local users',
  area,
  run: ({ appliance: { running } }) => users.all(running).map((row) => accountOf(running, row.user)),
  text: (accounts) =>
    tabulate(
      accounts,
      {
        User: (row) => row.user,
        Enabled: (row) => row.enabled,
        Password: (row) => row.hasPassword,
        Keys: (row) => row.keys.length,
      },
      'There are no users.',
    ),
});

const showUsername = action('show username <user> [detailed]', {
  help: "A user's rights and keys",
  area,
  params: { user },
  run: ({ appliance }, args) => accountOf(appliance.running, args.user),
  text: (account) => [
    ...labelled({ User: account.user, Enabled: account.enabled, 'Password set': account.hasPassword }),
    'Rights:',
    ...labelled(account.rights, 3),
    ...(account.keys.length > 0 ? ['Authorized keys:'] : []),
    ...account.keys.map(({ fingerprint, comment }) => `   ${fingerprint} ${comment}`.trimEnd()),
  ],
});

const showRoles = action('show rbm users', {
  help: 'The roles given to users',
  area,
  run: ({ appliance }) => roles.all(appliance.running),
  text: (rows) =>
    tabulate(
      rows,
      { User: (row) => row.user, Role: (row) => row.role, Permissions: (row) => row.permissions },
      'No roles are given. admin has them all, and monitor reads all but secrets.',
    ),
});

const showLogins = action('show users', {
  help: 'Who is logged in',
  area,
  run: ({ appliance }) =>
    appliance.logins.list().map(({ actor, since, lastActive }) => ({
      user: actor.user,
      via: actor.via,
      source: actor.source,
      since: isoTime(since),
      idleSeconds: Math.max(0, Math.floor((Date.now() - lastActive) / 1000)),
    })),
  text: (logins, { appliance }) =>
    tabulate(
      logins,
      {
        User: (row) => row.user,
        Via: (row) => row.via,
        From: (row) => row.source,
        Since: (row) => localTime(appliance.running, row.since),
        Idle: (row) => formatUptime(row.idleSeconds),
      },
      'Nobody is logged in.',
    ),
});

export const loginsPanel: Panel = {
  title: 'Logins',
  area,
  open:
    ({ logins }) =>
    () =>
      logins.list().map(({ actor, since }) => ({
        label: actor.user,
        value: `${actor.via} from ${actor.source}, ${formatUptime(Math.max(0, Math.floor((Date.now() - since) / 1000)))}`,
      })),
};

export const commands = [showUsernames, showUsername, showRoles, showLogins];
