import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import type { Appliance, Close, Endpoint, Origin, Setting } from '../../core/index.js';
import { aliasDevices } from '../system/index.js';
import { Filter } from './filter.js';
import { enabled, inboundRules, SERVICES, type ServiceName } from './settings.js';

export const ACL_SETTINGS: readonly Setting[] = [inboundRules, enabled, aliasDevices];

/** The two ends of a connection. */
export interface Ends {
  readonly source: string;
  readonly destination: string;
}

function unmapped(address: string): string {
  return address.replace(/^::ffff:(?=\d+\.)/, '');
}

export function cutsOff(filter: Filter, { via, source, destination }: Origin): boolean {
  const service = SERVICES.find((name) => name === via);
  return service !== undefined && destination !== undefined && filter.denies(service, source, destination);
}

/** Applies the management ACL, and counts its hits. */
export class Gate {
  /** By the rule's id, and under '' for what matched none. */
  readonly hits = new Map<string, number>();
  private filter: Filter | undefined;

  constructor(private readonly appliance: Appliance) {}

  start(): Promise<void> {
    const { appliance } = this;
    appliance.on('change', (by, changes) => {
      if (!changes.some(({ setting }) => ACL_SETTINGS.includes(setting))) return;
      for (const { setting, id, after } of changes)
        if (setting === inboundRules && !after) this.hits.delete(id);
      appliance.logins.revokeWhere(
        (actor) => !this.filter || cutsOff(this.filter, actor),
        'denied by the management ACL',
        by,
      );
    });
    return appliance.engine.manage({
      watches: ACL_SETTINGS,
      prepare: () => ({
        activate: () => (this.filter = new Filter(appliance.running, appliance.options.bind)),
      }),
    });
  }

  admits(service: ServiceName, source: string, destination: string): boolean {
    const { filter } = this;
    if (!filter?.enabled) return filter !== undefined;
    const { id = '', action } = filter.match(service, source, destination) ?? {};
    this.hits.set(id, (this.hits.get(id) ?? 0) + 1);
    return action !== 'deny';
  }

  /** A TCP listener, from which a connection that is denied gets nothing. */
  async listen(
    service: ServiceName,
    { address, port }: Endpoint,
    accept: (socket: Socket, ends: Ends) => void,
  ): Promise<Close> {
    const server = createServer({ noDelay: true }, (socket) => {
      const [source, destination] = [socket.remoteAddress, socket.localAddress].map(
        (each) => each && unmapped(each),
      );
      if (source && destination && this.admits(service, source, destination))
        accept(socket, { source, destination });
      else socket.destroy();
    });
    await once(server.listen({ host: address, port, backlog: 1024 }), 'listening');
    server.on('error', (error) => this.appliance.report(error));
    return () => void server.close();
  }
}
