import type { Appliance } from './appliance.js';
import type { Configuration } from './config/layer.js';
import type { Condition, Notice, Notification, Particulars } from './notifications.js';

/** From best to worst. */
export const HEALTH = ['Healthy', 'Degraded', 'Admission Control', 'Critical'] as const;
export type Health = (typeof HEALTH)[number];

export interface Thresholds {
  /** It is raised at this value or above, and cleared at `clear` or below. */
  readonly raise: number;
  readonly clear: number;
}

/** For an alarm with no thresholds, the value is the number of faults. */
export interface Finding extends Particulars {
  readonly value: number;
}

export interface Alarm {
  /** As commands spell it. */
  readonly name: string;
  readonly help: string;
  /** One that has no clear ends in silence. */
  readonly notification: Notification & Partial<Condition>;
  /** The appliance's health while it is raised. */
  readonly severity: Exclude<Health, 'Healthy'>;
  readonly offByDefault?: boolean;
  /** Its defaults, and the highest value that makes sense. */
  readonly thresholds?: Thresholds & { readonly unit: string; readonly max: number };
  /** Called every few seconds while it is enabled. Without this, its feature calls `alarms.observe`. */
  read?(appliance: Appliance): Finding | undefined | Promise<Finding | undefined>;
}

export interface RateLimit {
  readonly count: number;
  readonly seconds: number;
}

export const CHANNELS = ['snmp', 'email'] as const;
export type NoticeChannel = (typeof CHANNELS)[number];

/** What the settings say of each alarm. */
export interface AlarmPolicy {
  enabled(config: Configuration, alarm: Alarm): boolean;
  thresholds(config: Configuration, alarm: Alarm): Thresholds;
  rateLimits(config: Configuration, alarm: Alarm, channel: NoticeChannel): readonly RateLimit[];
}

export interface AlarmState {
  /** The latest, if there is one. */
  finding?: Finding;
  /** When it was raised, while it is. */
  since?: number;
  /** How many traps and mails the rate limits have kept back. */
  readonly withheld: Record<NoticeChannel, number>;
}

interface Ledger extends AlarmState {
  /** When it was last announced by each way, on a clock that is never set. */
  readonly sent: Record<NoticeChannel, number[]>;
  /** A clear goes only where its raise went. */
  silenced: readonly NoticeChannel[];
}

/** Judges findings, and says so when an alarm is raised or cleared. */
export class Alarms {
  private readonly ledgers = new Map<Alarm, Ledger>();
  private policy: AlarmPolicy | undefined;
  /** Whose raise has been announced and whose clear has not, perhaps since before a restart. */
  private uncleared: Set<string> | undefined;

  constructor(private readonly appliance: Appliance) {}

  get triggered(): Alarm[] {
    return [...this.ledgers].flatMap(([alarm, { since }]) => (since === undefined ? [] : [alarm]));
  }

  get health(): Health {
    const severities: Health[] = this.triggered.map(({ severity }) => severity);
    return HEALTH.findLast((health) => severities.includes(health)) ?? 'Healthy';
  }

  stateOf(alarm: Alarm): Readonly<AlarmState> {
    return this.ledgerOf(alarm);
  }

  /** Judges every alarm again, by these settings from now on. */
  govern(policy: AlarmPolicy): void {
    this.policy = policy;
    this.review();
  }

  /** What then goes down because Weir is stopping raises no alarm. */
  stop(): void {
    this.policy = undefined;
  }

  /** Sends what the rate limits kept back and now allow, of the alarms that are still raised. */
  review(): void {
    for (const alarm of this.ledgers.keys()) this.judge(alarm);
  }

  /** Undefined means that there is nothing to measure, which clears the alarm. */
  observe(alarm: Alarm, finding: Finding | undefined): void {
    this.ledgerOf(alarm).finding = finding;
    this.judge(alarm);
  }

  private ledgerOf(alarm: Alarm): Ledger {
    const ledger = this.ledgers.get(alarm) ?? {
      withheld: { snmp: 0, email: 0 },
      sent: { snmp: [], email: [] },
      silenced: [],
    };
    this.ledgers.set(alarm, ledger);
    return ledger;
  }

  /** Stores whether it is raised, and says whether that is news. */
  private note({ name }: Alarm, raised: boolean): boolean {
    const slot = this.appliance.storage.state.slot<string[]>('raised-alarms');
    const names = (this.uncleared ??= new Set(slot.get()));
    if (names.has(name) === raised) return false;
    if (raised) names.add(name);
    else names.delete(name);
    // A full disk must not silence its own alarm.
    this.appliance.shielded(() => slot.set([...names]));
    return true;
  }

  private judge(alarm: Alarm): void {
    const { policy, appliance } = this;
    if (!policy) return;
    const ledger = this.ledgerOf(alarm);
    const value = policy.enabled(appliance.running, alarm) ? ledger.finding?.value : undefined;
    const { raise, clear } = policy.thresholds(appliance.running, alarm);
    const { detail, row } = ledger.finding ?? {};
    const { notification } = alarm;
    const takesTurn = (channel: NoticeChannel): boolean =>
      countIfAllowed(ledger.sent[channel], policy.rateLimits(appliance.running, alarm, channel));
    const announce = (notice: Notice): void => {
      for (const channel of ledger.silenced) ledger.withheld[channel]++;
      appliance.announce('notice', { ...notice, withheld: ledger.silenced });
    };
    const announceClear = (said: string | undefined): void => {
      if (notification.clear) announce({ notification: notification.clear, detail: said });
    };
    if (ledger.since === undefined) {
      const isWell = value === undefined ? !policy.enabled(appliance.running, alarm) : value < raise;
      if (isWell && this.note(alarm, false)) announceClear(detail);
      if (value === undefined || isWell) return;
      this.note(alarm, true);
      [ledger.since, ledger.silenced] = [Date.now(), CHANNELS.filter((channel) => !takesTurn(channel))];
      announce({ notification, detail, row });
    } else if (value === undefined || value <= clear) {
      ledger.since = undefined;
      this.note(alarm, false);
      announceClear(value === undefined ? undefined : detail);
    } else {
      // Otherwise an alarm that flaps and then sticks would be left looking clear.
      const freed = ledger.silenced.filter(takesTurn);
      if (freed.length === 0) return;
      ledger.silenced = ledger.silenced.filter((channel) => !freed.includes(channel));
      const others = CHANNELS.filter((channel) => !freed.includes(channel));
      appliance.announce('notice', { notification, detail, row, withheld: [...others, 'log'] });
    }
  }
}

/** Notes one more in `times`, unless a limit is reached. */
function countIfAllowed(times: number[], limits: readonly RateLimit[]): boolean {
  const now = performance.now();
  const within = (seconds: number): number[] => times.filter((time) => now - time < seconds * 1000);
  if (limits.some(({ count, seconds }) => within(seconds).length >= count)) return false;
  times.splice(0, times.length, ...within(Math.max(...limits.map(({ seconds }) => seconds))), now);
  return true;
}
