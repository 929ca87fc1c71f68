import type { Entry } from '../../../protocols/ldap/index.js';
import { valuesOf, type Connection } from './connection.js';
import { canonicalDn, domainOf } from './dn.js';
import type { LdapServer } from './settings.js';

const DEPTH = 8;
const MOST_GROUPS = 2000;
const DNS_IN_A_FILTER = 100;
/** Asks for no attribute (RFC 4511 section 4.5.1.8). */
const NOTHING = ['1.1'];

/** Whether the attribute is on a member and names its groups, rather than on a group. */
export function isOnMember(attribute: string): boolean {
  return /memberof$/i.test(attribute);
}

async function groupsHolding(
  connection: Connection,
  server: LdapServer,
  members: readonly string[],
): Promise<string[]> {
  const { base = '', 'group-attribute': attribute } = server;
  const search = {
    scope: 'sub',
    match: { attribute, values: members },
    attributes: NOTHING,
    sizeLimit: MOST_GROUPS,
  } as const;
  // Groups often lie beside the base of users, though the bind DN may not see that far.
  const found =
    (await connection.find({ ...search, base: domainOf(base) })) ??
    (await connection.find({ ...search, base }));
  return found?.entries.map(({ dn }) => dn) ?? [];
}

async function groupsNamedBy(
  connection: Connection,
  base: string,
  attribute: string,
): Promise<readonly string[]> {
  const [entry] =
    (await connection.find({ base, scope: 'base', attributes: [attribute], sizeLimit: 1 }))?.entries ?? [];
  return entry ? valuesOf(entry, attribute) : [];
}

/** The canonical DNs of the groups that a user is in, directly or through other groups. */
export async function groupsOf(
  connection: Connection,
  server: LdapServer,
  user: Entry,
  name: string,
): Promise<Set<string>> {
  const attribute = server['group-attribute'];
  const found = new Set<string>();
  let fresh: string[] = [];
  const note = (dns: readonly string[]): void => {
    for (const dn of dns.slice(0, MOST_GROUPS)) {
      const key = canonicalDn(dn);
      if (key === undefined || found.has(key) || found.size >= MOST_GROUPS) continue;
      found.add(key);
      fresh.push(dn);
    }
  };

  // A POSIX group lists names, so it cannot hold another.
  const isPosix = attribute.toLowerCase() === 'memberuid';
  note(
    isOnMember(attribute)
      ? valuesOf(user, attribute)
      : await groupsHolding(connection, server, [isPosix ? name : user.dn]),
  );
  for (let depth = 1; depth < DEPTH && !isPosix; depth++) {
    const level = fresh;
    fresh = [];
    while (level.length > 0 && found.size < MOST_GROUPS) {
      if (isOnMember(attribute)) note(await groupsNamedBy(connection, level.pop() ?? '', attribute));
      else note(await groupsHolding(connection, server, level.splice(0, DNS_IN_A_FILTER)));
    }
  }
  return found;
}
