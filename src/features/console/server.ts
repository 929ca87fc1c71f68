import { once } from 'node:events';
import { chmodSync, rmSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { WeirError, type Actor, type Appliance } from '../../core/index.js';
import { consoleAddress, PROTOCOL_VERSION, type Hello } from '../../protocols/console/index.js';
import { askCredentials, Hangup, sayFarewell, type Channel } from '../../shell/index.js';
import { Authenticator, OWNER } from '../accounts/index.js';
import { Shells } from '../cli/index.js';
import { loginBanner, renderBanner } from '../system/index.js';
import { ConsoleChannel } from './channel.js';

/** The local console. Only the state directory's owner can reach its socket. */
export class ConsoleServer {
  private readonly sockets = new Set<Socket>();
  private close: (() => void) | undefined;

  constructor(private readonly appliance: Appliance) {}

  async start(): Promise<void> {
    const { path, release } = consoleAddress(this.appliance.options.stateDir);
    const server = createServer((socket) => this.accept(socket));
    this.close = () => {
      server.close();
      release();
    };
    // The daemon holds the directory's lock, so a socket found here is a dead one's.
    rmSync(path, { force: true });
    await once(server.listen(path), 'listening');
    server.on('error', (error) => this.appliance.report(error));
    chmodSync(path, 0o600);
  }

  stop(): void {
    this.close?.();
    for (const socket of this.sockets) socket.destroy();
  }

  private accept(socket: Socket): void {
    this.sockets.add(socket);
    socket.on('close', () => this.sockets.delete(socket));
    const channel: ConsoleChannel = new ConsoleChannel(socket, (hello) => {
      this.serve(channel, hello).then(
        (status) => channel.exit(status),
        async (error: unknown) => {
          if (error instanceof WeirError) await sayFarewell(channel, `% ${error.message}`);
          else if (!(error instanceof Hangup)) this.appliance.report(error);
          channel.exit(1);
        },
      );
    });
  }

  private async serve(client: ConsoleChannel, { version, command, login: asksUser }: Hello): Promise<number> {
    if (version !== PROTOCOL_VERSION) {
      throw new WeirError(
        'UNSUPPORTED',
        'This "weir cli" and the daemon are from releases that do not fit together.',
      );
    }
    const { actor, channel } = asksUser ? await this.logIn(client) : { actor: OWNER, channel: client };
    const login = this.appliance.logins.open(actor, asksUser ? 'password' : 'owner', (reason) => {
      void sayFarewell(client, `% Logged out: ${reason}.`);
      client.exit(1);
    });
    const { status, reason } = await this.appliance.use(Shells).run(login, channel, command);
    login.end(reason);
    return status;
  }

  private async logIn(client: Channel): Promise<{ actor: Actor; channel: Channel }> {
    const banner = loginBanner.get(this.appliance.running);
    if (banner) await client.write(renderBanner(banner), 'err');
    const { user, password, rest } = await askCredentials(client);
    const actor = await this.appliance
      .use(Authenticator)
      .byPassword({ user, source: 'local', via: 'console' }, password, 'password');
    if (!actor) throw new WeirError('DENIED', 'Login incorrect.');
    return { actor, channel: rest };
  }
}
