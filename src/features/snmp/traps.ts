import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv4 } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, type Appliance, type Notification } from '../../core/index.js';
import { encodeTrap, parseOid } from '../../protocols/snmp/index.js';
import { resolveHost } from '../system/index.js';
import { uptimeTicks } from './measures.js';
import { receivers, trapCommunity } from './settings.js';

type Receiver = ReturnType<typeof receivers.all>[number];

/** How many traps may wait for one host while its name is looked up. */
const BACKLOG = 1000;
const LAST_TRAPS_MS = 500;

/** Sends each notification to every trap host, in order. */
export class TrapSender {
  sent = 0;
  failed = 0;
  private readonly queues = new Map<string, { last: Promise<void>; waiting: number }>();
  private lastProblem: string | undefined;

  constructor(private readonly appliance: Appliance) {}

  start(): void {
    this.appliance.on('notice', ({ notification }) => {
      for (const receiver of receivers.all(this.appliance.running)) this.enqueue(receiver, notification);
    });
  }

  async stop(): Promise<void> {
    const draining = Promise.all([...this.queues.values()].map(({ last }) => last));
    await Promise.race([draining, sleep(LAST_TRAPS_MS, undefined, { ref: false })]);
  }

  private enqueue(receiver: Receiver, notification: Notification): void {
    const queue = this.queues.get(receiver.host) ?? { last: Promise.resolve(), waiting: 0 };
    if (queue.waiting >= BACKLOG) {
      this.failed++;
      return;
    }
    const { running } = this.appliance;
    const community = receiver.community ?? trapCommunity.get(running) ?? '';
    const uptime = uptimeTicks(this.appliance);
    queue.waiting++;
    queue.last = queue.last
      .then(() => this.send(receiver, { community, uptime, oid: parseOid(notification.oid) }))
      .catch((error: unknown) => this.noteFailure(receiver, error))
      .finally(() => --queue.waiting === 0 && this.queues.delete(receiver.host));
    this.queues.set(receiver.host, queue);
  }

  private async send(
    { host, port, version }: Receiver,
    trap: { community: string; uptime: number; oid: readonly number[] },
  ): Promise<void> {
    const address = await resolveHost(this.appliance.running, host);
    const socket = createSocket(isIPv4(address) ? 'udp4' : 'udp6');
    try {
      // Receivers know an agent by its source address, so it is the bound one wherever that has a route.
      const { bind } = this.appliance.options;
      const fits = isIPv4(bind) === isIPv4(address) && isLoopback(bind) === isLoopback(address);
      if (fits) await once(socket.bind(0, bind), 'listening');
      socket.connect(port, address);
      await once(socket, 'connect');
      const agentAddress = isIPv4(address) ? socket.address().address : '0.0.0.0';
      const packet = encodeTrap({
        ...trap,
        version,
        agentAddress,
        requestId: randomInt(2 ** 31),
        bindings: [],
      });
      await new Promise<void>((resolve, reject) => {
        socket.on('error', reject).send(packet, (error) => (error ? reject(error) : resolve()));
      });
      this.sent++;
    } finally {
      socket.close();
    }
  }

  private noteFailure({ host }: Receiver, error: unknown): void {
    const problem = `Cannot send a trap to ${host}: ${messageOf(error)}`;
    this.failed++;
    if (problem !== this.lastProblem) this.appliance.log('warning', 'snmp', problem);
    this.lastProblem = problem;
  }
}

function isLoopback(address: string): boolean {
  return address === '::1' || address.startsWith('127.');
}
