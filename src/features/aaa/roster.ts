import type { Appliance } from '../../core/index.js';
import { hosts } from '../system/index.js';
import type { Inquiry, Rejection, Silence } from './method.js';
import { ServerFault } from './server-fault.js';

export const REST_MS = 60_000;

export interface Health {
  state: 'untried' | 'up' | 'failing' | 'down';
  accepted: number;
  rejected: number;
  failed: number;
  problem?: string | undefined;
}

interface Entry {
  readonly health: Health;
  readonly settings: string;
  restsUntil: number;
}

/** How the servers of one kind have been answering. */
export class Roster<Server extends { readonly name: string; readonly host: string }> {
  private readonly entries = new Map<string, Entry>();

  constructor(
    private readonly appliance: Appliance,
    private readonly kind: string,
  ) {}

  healthOf(server: Server): Readonly<Health> {
    return this.entryOf(server).health;
  }

  /** In milliseconds: how much longer it is skipped. */
  restOf(server: Server): number {
    return Math.max(0, this.entryOf(server).restsUntil - performance.now());
  }

  /** Notes how a request went. Anything but a ServerFault is thrown on, so that a fault of ours is never a silence. */
  async attend<T>(server: Server, request: () => Promise<T>): Promise<T | ServerFault> {
    const entry = this.entryOf(server);
    const { health } = entry;
    const say = (level: 'notice' | 'warning', news: string): void =>
      this.appliance.log(level, 'aaa', `The ${this.kind} server ${server.name} ${news}.`);
    try {
      const answer = await request();
      if (health.problem) say('notice', 'answers again');
      [health.state, health.problem, entry.restsUntil] = ['up', undefined, 0];
      return answer;
    } catch (error) {
      if (!(error instanceof ServerFault)) throw error;
      if (!health.problem) say('warning', `failed: ${error.message}`);
      [health.state, health.problem] = [error.down ? 'down' : 'failing', error.message];
      health.failed++;
      if (error.down) entry.restsUntil = performance.now() + REST_MS;
      return error;
    }
  }

  /** Asks each in turn, until one accepts, or with `firstHit` until one answers at all. */
  async poll<Yes extends { kind: 'accept' }>(
    servers: readonly Server[],
    { insist, trace, signal, firstHit }: Inquiry & { readonly firstHit: boolean },
    ask: (server: Server) => Promise<Yes | Rejection>,
  ): Promise<Yes | Rejection | Silence> {
    let outcome: Rejection | Silence = { kind: 'silent' };
    if (servers.length === 0) trace?.('', 'no server is set');
    for (const server of servers) {
      signal?.throwIfAborted();
      if (!insist && this.restOf(server) > 0) {
        if (outcome.kind === 'silent') outcome = { kind: 'resting' };
        continue;
      }
      const answer = await this.attend(server, () => ask(server));
      if (answer instanceof ServerFault) {
        trace?.(server.name, `no verdict: ${answer.message}`);
        continue;
      }
      const accepted = answer.kind === 'accept';
      this.entryOf(server).health[accepted ? 'accepted' : 'rejected']++;
      trace?.(server.name, accepted ? 'accepted' : `rejected${answer.reason ? `: ${answer.reason}` : ''}`);
      if (accepted || firstHit) return answer;
      outcome = answer;
    }
    return outcome;
  }

  /** A server whose settings have changed starts afresh. */
  private entryOf(server: Server): Entry {
    const settings = JSON.stringify([server, hosts.get(this.appliance.running, { name: server.host })]);
    let entry = this.entries.get(server.name);
    if (entry?.settings !== settings) {
      entry = { settings, restsUntil: 0, health: { state: 'untried', accepted: 0, rejected: 0, failed: 0 } };
      this.entries.set(server.name, entry);
    }
    return entry;
  }
}

export const HEALTH_COLUMNS = {
  State: (row: Health) => row.state,
  Accepted: (row: Health) => row.accepted,
  Rejected: (row: Health) => row.rejected,
  Failed: (row: Health) => row.failed,
  Problem: (row: Health) => row.problem,
};
