import { createHash, timingSafeEqual } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import type { Appliance, Close, Endpoint } from '../../core/index.js';
import { Agent } from '../../protocols/snmp/index.js';
import { Listeners } from '../system/index.js';
import { buildMib } from './mib.js';
import { community, listening } from './settings.js';

const digest = (bytes: string | Buffer): Buffer => createHash('sha256').update(bytes).digest();

/** Answers polls. */
export class SnmpServer {
  readonly listeners: Listeners;
  readonly agent: Agent;

  constructor(private readonly appliance: Appliance) {
    this.agent = new Agent({
      mib: buildMib(appliance),
      acceptsCommunity(offered) {
        const wanted = community.get(appliance.running);
        return wanted !== undefined && timingSafeEqual(digest(offered), digest(wanted));
      },
      onProviderError: (error) => appliance.report(error),
    });
    const listen = (endpoint: Endpoint): Promise<Close> => this.listen(endpoint);
    this.listeners = new Listeners(appliance, {
      name: 'SNMP',
      settings: listening,
      eachAddress: true,
      listen,
    });
  }

  start(): Promise<void> {
    return this.listeners.start();
  }

  stop(): Promise<void> {
    return this.listeners.stop();
  }

  private async listen({ address, port }: Endpoint): Promise<Close> {
    const socket = createSocket(isIPv6(address) ? 'udp6' : 'udp4', (packet, from) => {
      // Port 0 can be forged, and `send` throws on it. A reply that cannot be sent is lost, as UDP allows.
      const reply = from.port > 0 ? this.agent.respond(packet) : undefined;
      if (reply) socket.send(reply, from.port, from.address, () => undefined);
    });
    try {
      await once(socket.bind(port, address), 'listening');
    } catch (error) {
      socket.close();
      throw error;
    }
    socket.on('error', (error) => this.appliance.report(error));
    return () => new Promise((resolve) => socket.close(resolve));
  }
}
