import { connect, isIP, type Socket } from 'node:net';
import type { ConnectionOptions, TLSSocket } from 'node:tls';
import type { Client, Entry, SearchOptions } from 'ldapts';
import { messageOf } from '../../../core/index.js';
import { inTime, ServerFault, unreachable } from '../roster.js';
import type { LdapServer } from './settings.js';

// RFC 4511 appendix A.
const [REFERRAL, NO_SUCH_OBJECT, BUSY, UNAVAILABLE] = [10, 32, 51, 52];
const MOST_BYTES = 8 * 2 ** 20;

/** A result other than success. */
export class LdapRefusal extends ServerFault {
  constructor(
    readonly result: number,
    message: string,
  ) {
    super(
      `it answered with result ${result}: ${message.replace(/ ?Code: 0x\w+$/, '').slice(0, 200) || 'no text'}`,
      false,
    );
  }
}

function tlsOptionsOf(server: LdapServer): ConnectionOptions {
  return {
    // The certificate is checked against this, whatever address is dialled.
    host: server.host,
    servername: isIP(server.host) ? undefined : server.host,
    ca: server['ca-cert'],
    minVersion: 'TLSv1.2',
    rejectUnauthorized: server['require-cert'] !== 'never',
  };
}

export function valuesOf(entry: Entry, attribute: string): string[] {
  const name = Object.keys(entry).find(
    (each) => each !== 'dn' && each.toLowerCase() === attribute.toLowerCase(),
  );
  return name === undefined ? [] : [entry[name] ?? []].flat().map(String);
}

/** One connection, for one login. All its failures are ServerFaults. */
export class Connection {
  private socket: Socket | undefined;
  private client!: Client;
  private ldap!: typeof import('ldapts');

  constructor(private readonly server: LdapServer) {}

  async open(address: string): Promise<void> {
    const { server } = this;
    const [ldap, tls] = await Promise.all([import('ldapts'), import('node:tls')]);
    // ldapts would reconnect unasked, and after StartTLS in plain text.
    const dial = (): Socket => {
      if (this.socket) throw new ServerFault('it closed the connection', false);
      const socket = connect({ host: address, port: server.port, noDelay: true }).on(
        'error',
        () => undefined,
      );
      return (this.socket = socket);
    };
    const bounded = <S extends Socket>(socket: S): S =>
      socket.on('data', () => socket.bytesRead > MOST_BYTES && socket.destroy());
    const secure = (socket: Socket | undefined): TLSSocket =>
      bounded(tls.connect({ ...tlsOptionsOf(server), socket }));
    this.ldap = ldap;
    this.client = new ldap.Client({
      url: server.secure === 'on' ? 'ldaps://server' : 'ldap://server',
      createConnection: () => (server.secure === 'off' ? bounded(dial()) : dial()),
      createSecureConnection: () => secure(server.secure === 'on' ? dial() : this.socket),
    });
    if (server.secure === 'start-tls') await this.request(() => this.client.startTLS());
  }

  close(): void {
    void this.client.unbind().catch(() => undefined);
    setImmediate(() => this.socket?.destroy());
  }

  /** Resolves to the refusal, if there is one. */
  async bind(dn: string, password: string): Promise<LdapRefusal | undefined> {
    try {
      // Given as a string, a DN that spells a SASL mechanism would be taken for one.
      await this.request(() => this.client.bind({ toString: () => dn } as unknown as string, password));
      return undefined;
    } catch (error) {
      if (error instanceof LdapRefusal && ![BUSY, UNAVAILABLE].includes(error.result)) return error;
      throw error;
    }
  }

  /** The entries in which `attribute` has one of the values. References to other servers are left alone. */
  async find(
    base: string,
    attribute: string,
    values: readonly string[],
    options: SearchOptions,
  ): Promise<Entry[]> {
    const { EqualityFilter, OrFilter } = this.ldap;
    // Built as a structure, a filter has nothing to escape.
    const filter = new OrFilter({ filters: values.map((value) => new EqualityFilter({ attribute, value })) });
    return (await this.request(() => this.client.search(base, { ...options, filter }))).searchEntries;
  }

  /** An entry that is missing or on another server has no values. */
  async read(dn: string, attribute: string): Promise<string[]> {
    try {
      const { searchEntries } = await this.request(() =>
        this.client.search(dn, { scope: 'base', attributes: [attribute] }),
      );
      return searchEntries.flatMap((entry) => valuesOf(entry, attribute));
    } catch (error) {
      if (error instanceof LdapRefusal && [REFERRAL, NO_SUCH_OBJECT].includes(error.result)) return [];
      throw error;
    }
  }

  private request<T>(send: () => Promise<T>): Promise<T> {
    const explained = send().catch((error: unknown) => {
      if (error instanceof this.ldap.ResultCodeError) throw new LdapRefusal(error.code, error.message);
      const connected =
        !(error instanceof ServerFault) &&
        (this.socket?.bytesWritten ?? 0) > 0 &&
        !('syscall' in Object(error));
      throw connected
        ? new ServerFault(
            `its connection failed: ${messageOf(error).replace(/\. Message type.*/s, '')}`,
            false,
          )
        : unreachable(error);
    });
    return inTime(this.server.timeout, explained);
  }
}
