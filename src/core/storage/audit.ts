import type { Origin } from '../access.js';
import type { ErrorCode } from '../errors.js';
import { LIMITS } from '../limits.js';
import { shorten } from '../text/escaping.js';
import type { Database } from './database.js';

export interface AuditEvent extends Origin {
  readonly time: number;
  readonly event: 'login' | 'logout' | 'command';
  /** The command with its secrets masked, the method of a login, or the reason for a logout. */
  readonly detail: string;
  /** `ok`, or an error code in lower case. */
  readonly outcome: string;
}

export interface AuditRecord extends AuditEvent {
  readonly number: number;
}

export interface AuditListener {
  onRecord(event: AuditEvent): void;
  onError(error: unknown): void;
}

const USER_LENGTH = 64;

/** The trail of logins and commands. */
export class Audit {
  private waiting: AuditEvent[] = [];

  constructor(
    private readonly database: Database,
    private readonly listener: AuditListener,
  ) {}

  /** Written by the end of this turn of the event loop. */
  record(origin: Origin, kind: AuditEvent['event'], detail: string, failure?: ErrorCode): void {
    const event = eventOf(origin, kind, detail, failure);
    if (this.waiting.push(event) === 1) setImmediate(() => this.flush());
    this.listener.onRecord(event);
  }

  /** Runs `work`, and records the commands that it carries out, in one database transaction. */
  recordWith(commands: readonly { origin: Origin; summary: string }[], work: () => void): void {
    const events = commands.map(({ origin, summary }) => eventOf(origin, 'command', summary));
    this.flush();
    this.database.write(() => {
      work();
      this.insert(events);
    });
    for (const event of events) this.listener.onRecord(event);
  }

  flush(): void {
    const rows = this.waiting;
    this.waiting = [];
    if (rows.length === 0 || !this.database.open) return;
    try {
      this.database.writeLazily(() => this.insert(rows));
    } catch (error) {
      this.listener.onError(error);
    }
  }

  /** Oldest first: those within `range`, or else the `last` so many. */
  read({ last = Infinity, start = 0, end = Infinity }): Iterable<AuditRecord> {
    this.flush();
    const newest = this.database.sql<{ number: number | null }>('SELECT max(number) AS number FROM audit');
    const until = newest.get()?.number ?? 0;
    const query = `SELECT * FROM audit
      WHERE number > @cursor AND number <= @until AND time BETWEEN @start AND @end ORDER BY number`;
    return this.database.paged<AuditRecord>(query, Math.max(0, until - last), { until, start, end });
  }

  private insert(events: readonly AuditEvent[]): void {
    const insert = this.database.sql('INSERT INTO audit VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)');
    let newest = 0;
    for (const { time, user, source, via, event, detail, outcome } of events) {
      newest = Number(insert.run(time, user, source, via, event, detail, outcome).lastInsertRowid);
    }
    this.database.sql('DELETE FROM audit WHERE number <= ?').run(newest - LIMITS.auditRecords);
  }
}

function eventOf(
  { user, source, via }: Origin,
  event: AuditEvent['event'],
  detail: string,
  failure?: ErrorCode,
): AuditEvent {
  return {
    time: Date.now(),
    user: shorten(user, USER_LENGTH),
    source,
    via,
    event,
    detail: shorten(detail, LIMITS.recordedCommandLength),
    outcome: failure?.toLowerCase() ?? 'ok',
  };
}
