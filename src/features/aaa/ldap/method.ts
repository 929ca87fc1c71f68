import { randomUUID } from 'node:crypto';
import type { Appliance, Configuration } from '../../../core/index.js';
import type { Acceptance, Attempt, Method, Rejection, Standing } from '../method.js';
import { Roster } from '../roster.js';
import { addressOf, inTime, ServerFault } from '../server-fault.js';
import { Connection, explain, valuesOf } from './connection.js';
import { groupsOf, isOnMember } from './groups.js';
import { ldapServersOf, mappedGroups, mappedUsers, type LdapServer } from './settings.js';

/** A whole login may take this many timeouts, however many groups there are to read. */
const WAITS_IN_ALL = 10;

export class LdapClient {
  readonly roster: Roster<LdapServer>;

  constructor(appliance: Appliance) {
    this.roster = new Roster(appliance, 'LDAP');
  }
}

function mappedTo(config: Configuration, name: string, groups: ReadonlySet<string>): Standing | undefined {
  const rows = [
    ...mappedUsers.all(config).filter(({ user }) => user === name.toLowerCase()),
    ...mappedGroups.all(config).filter(({ group }) => groups.has(group)),
  ];
  return rows.length > 0 ? { roles: [...new Set(rows.map(({ role }) => role))] } : undefined;
}

async function check(
  connection: Connection,
  server: LdapServer,
  attempt: Attempt,
): Promise<Acceptance | Rejection> {
  const { base = '', scope, 'login-attribute': attribute } = server;
  const typed = attempt.origin.user;
  await connection.bindToSearch();
  const attributes = [attribute, ...[server['group-attribute']].filter(isOnMember)];
  const found = await connection.find({
    base,
    scope,
    match: { attribute, values: [typed] },
    attributes,
    sizeLimit: 2,
  });
  if (!found) throw new ServerFault(`it has no entry ${base}, or hides it from the bind DN`, false);
  const [entry] = found.entries;
  const several = found.entries.length > 1 || !found.complete;
  // A directory matches loosely, and one person must not have many names.
  const name =
    entry && valuesOf(entry, attribute).find((value) => value.toLowerCase() === typed.toLowerCase());
  if (!entry?.dn || several || name === undefined) {
    // So that an unknown name takes as long as a wrong password.
    await connection.bind(`cn=${randomUUID()},${base}`, randomUUID());
    return {
      kind: 'reject',
      reason: `${several ? 'several entries have' : 'no entry has'} that ${attribute}`,
    };
  }
  attempt.trace?.(server.name, `found ${entry.dn}`);
  const refusal = await connection.bind(entry.dn, attempt.password);
  if (refusal) return { kind: 'reject', reason: explain(refusal) };

  await connection.bindToSearch();
  const groups = await groupsOf(connection, server, entry, name);
  for (const group of groups) attempt.trace?.(server.name, `member of ${group}`);
  if (groups.size === 0)
    attempt.trace?.(server.name, `in no group, by the attribute ${server['group-attribute']}`);
  return { kind: 'accept', user: name, claim: (config) => mappedTo(config, name, groups) };
}

async function ask(
  appliance: Appliance,
  server: LdapServer,
  attempt: Attempt,
): Promise<Acceptance | Rejection> {
  if (server.base === undefined) throw new ServerFault('it has no search base', false);
  if ((server['bind-dn'] === undefined) !== (server['bind-password'] === undefined))
    throw new ServerFault('it has only one of bind-dn and bind-password', false);
  const connection = new Connection(server, await addressOf(appliance, server.host, server.timeout));
  try {
    const checking = connection.open().then(() => check(connection, server, attempt));
    return await inTime(WAITS_IN_ALL * server.timeout, checking);
  } finally {
    connection.close();
  }
}

export const byLdap: Method = async (appliance, attempt) => {
  // A server may take an empty password as an anonymous bind, and say that it succeeded (RFC 4513 section 5.1.2).
  if (attempt.password === '') {
    attempt.trace?.('', 'rejected: the password is empty');
    return { kind: 'reject' };
  }
  return appliance
    .use(LdapClient)
    .roster.poll(ldapServersOf(appliance.running), { ...attempt, firstHit: true }, (server) =>
      ask(appliance, server, attempt),
    );
};
