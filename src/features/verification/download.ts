import type { Socket } from 'node:net';
import { LdapError, Session, type Link } from '../../protocols/ldap/index.js';
import { Gathering, httpExchange, serverFault, visit, type Terms } from '../certificates/index.js';

const MOST_BYTES = 64 * 2 ** 20;
const MOST_REDIRECTS = 3;
const NO_SUCH_OBJECT = 32;

async function overHttp(first: URL, terms: Terms): Promise<Buffer> {
  for (let [url, redirects] = [first, 0]; ; redirects++) {
    const { status, location, body } = await httpExchange(url, terms, MOST_BYTES);
    if (status === 200) return body;
    if (status < 300 || status > 399 || location === undefined)
      throw serverFault(`it answered with HTTP status ${status}`);
    if (redirects === MOST_REDIRECTS) throw serverFault(`it redirects more than ${MOST_REDIRECTS} times`);
    const next = URL.canParse(location, url.href) ? new URL(location, url) : undefined;
    if (!next || !/^https?:$/.test(next.protocol)) throw serverFault('it redirects to what is not HTTP');
    url = next;
  }
}

function linkOver(socket: Socket): Link {
  const [chunks, unread] = [socket[Symbol.asyncIterator](), new Gathering()];
  return {
    send: (bytes) => void socket.write(bytes),
    async receive(bytes) {
      while (unread.length < bytes) {
        const next = await chunks.next();
        if (next.done) throw serverFault('it closed the connection');
        unread.add(next.value as Buffer);
      }
      return unread.take(bytes);
    },
  };
}

/** An anonymous read of the entry and attribute that the URL names (RFC 4516). */
function overLdap(url: URL, terms: Terms): Promise<Buffer> {
  if (!url.hostname)
    throw serverFault('it names no server. Give one with "protocol ssl crl ca NAME cdp N ldap server"');
  return visit(url, terms, async (socket) => {
    const base = decodeURIComponent(url.pathname.slice(1));
    const attribute = decodeURIComponent(
      /^\?([^?,]+)/.exec(url.search)?.[1] ?? 'certificateRevocationList;binary',
    );
    const session = new Session(linkOver(socket), MOST_BYTES);
    const { code, entries } = await session
      .search({ base, scope: 'base', attributes: [attribute], sizeLimit: 1 })
      .catch((error: unknown) => {
        throw error instanceof LdapError ? serverFault(`its reply cannot be read: ${error.message}`) : error;
      });
    session.unbind();
    const [list] = [...(entries[0]?.attributes.values() ?? [])].flat();
    if (code !== 0)
      throw serverFault(
        code === NO_SUCH_OBJECT ? 'it has no such entry' : `it answered with LDAP result ${code}`,
      );
    if (!list) throw serverFault(`its entry has no ${attribute} that anyone may read`);
    return list;
  });
}

export function download(uri: string, terms: Terms): Promise<Buffer> {
  const url = new URL(uri);
  return url.protocol.startsWith('ldap') ? overLdap(url, terms) : overHttp(url, terms);
}
