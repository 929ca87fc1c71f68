import type { Origin } from '../access.js';
import type { ErrorCode } from '../errors.js';
import { LIMITS } from '../limits.js';
import { shorten } from '../text/escaping.js';
import type { Database } from './database.js';

export interface AuditRecord extends Origin {
  readonly number: number;
  readonly time: number;
  readonly event: 'login' | 'logout' | 'command';
  /** The command with its secrets masked, the method of a login, or the reason for a logout. */
  readonly detail: string;
  /** `ok`, or an error code in lower case. */
  readonly outcome: string;
}

type Row = [time: number, ...texts: string[]];

const USER_LENGTH = 64;

/** The trail of logins and commands. */
export class Audit {
  private waiting: Row[] = [];

  constructor(
    private readonly database: Database,
    private readonly onError: (error: unknown) => void,
  ) {}

  /** Written by the end of this turn of the event loop. */
  record(origin: Origin, event: AuditRecord['event'], detail: string, failure?: ErrorCode): void {
    if (this.waiting.push(rowOf(origin, event, detail, failure)) === 1) setImmediate(() => this.flush());
  }

  /** Records commands inside the database transaction that carries them out. */
  recordWithin(commands: readonly { origin: Origin; summary: string }[]): void {
    this.insert(commands.map(({ origin, summary }) => rowOf(origin, 'command', summary)));
  }

  flush(): void {
    const rows = this.waiting;
    this.waiting = [];
    if (rows.length === 0 || !this.database.open) return;
    try {
      this.database.writeLazily(() => this.insert(rows));
    } catch (error) {
      this.onError(error);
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

  private insert(rows: readonly Row[]): void {
    const insert = this.database.sql('INSERT INTO audit VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)');
    let newest = 0;
    for (const row of rows) newest = Number(insert.run(...row).lastInsertRowid);
    this.database.sql('DELETE FROM audit WHERE number <= ?').run(newest - LIMITS.auditRecords);
  }
}

function rowOf({ user, source, via }: Origin, event: string, detail: string, failure?: ErrorCode): Row {
  const outcome = failure?.toLowerCase() ?? 'ok';
  const text = shorten(detail, LIMITS.recordedCommandLength);
  return [Date.now(), shorten(user, USER_LENGTH), source, via, event, text, outcome];
}
