import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, NOTIFICATIONS, type Appliance, type Notice } from '../../core/index.js';
import { parseOid, type Binding, type NotificationPdu, type Security } from '../../protocols/snmp/index.js';
import { deliver } from './delivery.js';
import { SnmpEngine, uptimeTicks } from './engine.js';
import { namesOf } from './names.js';
import { SnmpServer } from './server.js';
import { receivers, trapCommunity, type Receiver } from './settings.js';

const BACKLOG = 1000;
const STALE_TICKS = 10 * 60 * 100;
const LAST_CALL_MS = 500;

export interface Tally {
  sent: number;
  /** Tried, and not sent or not acknowledged. */
  failed: number;
  /** Never tried, since too many were waiting or they had waited too long. */
  dropped: number;
  waiting: number;
  lastProblem?: string | undefined;
}

/** What waits for one host. It goes one at a time, so that a clear never passes its alarm. */
class Outbox {
  readonly tally: Tally = { sent: 0, failed: 0, dropped: 0, waiting: 0 };
  private readonly closing = new AbortController();

  constructor(
    private readonly appliance: Appliance,
    readonly receiver: Receiver,
    /** Nothing is sent before this. */
    private emptied = Promise.resolve(),
  ) {}

  add(pdu: NotificationPdu): void {
    if (this.tally.waiting >= BACKLOG) {
      this.tally.dropped++;
      return;
    }
    this.tally.waiting++;
    this.emptied = this.emptied.then(() => this.send(pdu));
  }

  /** What waits gets a moment to leave. */
  async close(): Promise<void> {
    await Promise.race([this.emptied, sleep(LAST_CALL_MS, undefined, { ref: false })]);
    this.closing.abort();
  }

  private security(): Security {
    const { appliance, receiver } = this;
    const { version, community = trapCommunity.get(appliance.running) ?? '', level = 'authpriv' } = receiver;
    if (version) return { version, community };
    const user = appliance.use(SnmpServer).access?.user(receiver.user ?? '');
    if (!user) throw new Error('its user is gone');
    return { version: '3', user, level, engine: appliance.use(SnmpEngine) };
  }

  private async send(pdu: NotificationPdu): Promise<void> {
    const { appliance, receiver, tally, closing } = this;
    try {
      if (closing.signal.aborted || uptimeTicks(appliance) - pdu.uptime > STALE_TICKS) {
        tally.dropped++;
        return;
      }
      await deliver(appliance, receiver, this.security(), pdu, closing.signal);
      tally.sent++;
      tally.lastProblem = undefined;
    } catch (error) {
      const problem = messageOf(error);
      if (problem !== tally.lastProblem && !closing.signal.aborted) {
        appliance.log('warning', 'snmp', `Cannot notify ${receiver.host}: ${problem}`);
      }
      tally.failed++;
      tally.lastProblem = problem;
    } finally {
      tally.waiting--;
    }
  }
}

/** Sends each notice to every trap host. */
export class Notifier {
  private outboxes = new Map<string, Outbox>();

  constructor(private readonly appliance: Appliance) {}

  tallyOf(host: string): Tally | undefined {
    return this.outboxes.get(host)?.tally;
  }

  start(): Promise<void> {
    const { appliance } = this;
    appliance.on('notice', (notice) => {
      if (this.outboxes.size === 0 || notice.withheld?.includes('snmp')) return;
      const pdu = {
        uptime: uptimeTicks(appliance),
        oid: parseOid(notice.notification.oid),
        bindings: this.bindingsOf(notice),
      };
      for (const outbox of this.outboxes.values()) outbox.add(pdu);
    });
    appliance.on('started', () => appliance.notify(NOTIFICATIONS.coldStart));
    return appliance.engine.manage({
      watches: [receivers],
      prepare: () => ({ activate: () => this.follow() }),
    });
  }

  async stop(): Promise<void> {
    await Promise.all([...this.outboxes.values()].map((outbox) => outbox.close()));
  }

  /** A host whose settings changed starts afresh, and does not wait long behind what could not reach it. */
  private follow(): void {
    const old = this.outboxes;
    this.outboxes = new Map(
      receivers.all(this.appliance.running).map((receiver) => {
        const kept = old.get(receiver.host);
        const unchanged = kept && JSON.stringify(kept.receiver) === JSON.stringify(receiver);
        return [receiver.host, unchanged ? kept : new Outbox(this.appliance, receiver, kept?.close())];
      }),
    );
    for (const [host, outbox] of old) if (!this.outboxes.has(host)) void outbox.close();
  }

  private bindingsOf({ notification: { objects = [] }, row }: Notice): Binding[] {
    return objects.flatMap((name) => {
      const [column, value] = [namesOf(this.appliance.schema).get(name.toLowerCase()), row?.values[name]];
      if (!column || !row || value === undefined) return [];
      return [{ oid: [...parseOid(column.oid), row.index], value: { type: 'OctetString', value } }];
    });
  }
}
