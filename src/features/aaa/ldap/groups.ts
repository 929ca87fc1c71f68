import type { Entry } from '../../../protocols/ldap/index.js';
import { valuesOf, type Connection } from './connection.js';
import { canonicalDn, domainOf } from './dn.js';
import type { LdapServer } from './settings.js';

const DEPTH = 8;
const MOST_GROUPS = 2000;
const DNS_IN_A_FILTER = 100;
/** Asks for no attribute (RFC 4511 section 4.5.1.8). */
const NOTHING = ['1.1'];

/** The canonical DNs of the groups that a user is in, directly or through other groups. */
export async function groupsOf(
  connection: Connection,
  server: LdapServer,
  user: Entry,
  name: string,
): Promise<Set<string>> {
  const attribute = server['group-attribute'];
  const kind = attribute.toLowerCase();
  const isOnMember = kind.endsWith('memberof');
  const holding = async (members: readonly string[]): Promise<string[]> => {
    // Groups often lie beside the base of users, and not under it.
    const [base, match] = [domainOf(server.base ?? ''), { attribute, values: members }];
    const groups = await connection.find({
      base,
      scope: 'sub',
      match,
      attributes: NOTHING,
      sizeLimit: MOST_GROUPS,
    });
    return groups.map(({ dn }) => dn);
  };
  const above = async (groups: string[]): Promise<string[]> => {
    const parents = [];
    while (groups.length > 0)
      parents.push(
        ...(await (isOnMember
          ? connection.read(groups.pop() ?? '', attribute)
          : holding(groups.splice(0, DNS_IN_A_FILTER)))),
      );
    return parents;
  };

  const found = new Set<string>();
  const isNew = (dn: string): boolean => {
    const key = canonicalDn(dn);
    return key !== undefined && found.size < MOST_GROUPS && found.size < found.add(key).size;
  };
  let level = (
    isOnMember ? [...valuesOf(user, attribute)] : await holding([kind === 'memberuid' ? name : user.dn])
  ).filter(isNew);
  // A POSIX group lists names, so it cannot hold another.
  for (let depth = 1; depth < DEPTH && kind !== 'memberuid'; depth++)
    level = (await above(level)).filter(isNew);
  return found;
}
