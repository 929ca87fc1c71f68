import type { Origin } from '../access.js';
import type { Change } from '../config/layer.js';
import { WeirError } from '../errors.js';
import { LIMITS } from '../limits.js';
import { shorten } from '../text/escaping.js';
import type { Codec } from './codec.js';
import type { Database } from './database.js';

export interface Revision extends Origin {
  readonly number: number;
  readonly time: number;
  /** The command that made it, with secrets masked. */
  readonly summary: string;
  /** How many entries it changed. */
  readonly count: number;
  /** The areas of those entries, with commas between. */
  readonly areas: string;
}

export interface NewRevision {
  readonly origin: Origin;
  readonly summary: string;
  readonly changes: readonly Change[];
}

export interface Retention {
  readonly revisions: number;
  readonly historyBytes: number;
}

/** Every change to the running configuration, with what it replaced. Revision 0 is the empty configuration. */
export class History {
  constructor(
    private readonly database: Database,
    private readonly codec: Codec,
    private readonly retention: Retention,
  ) {}

  get latest(): number {
    return this.last().number;
  }

  /** The earliest revision that can be returned to. */
  get earliest(): number {
    const oldest = this.database.sql<{ number: number }>(
      'SELECT number FROM revisions ORDER BY number LIMIT 1',
    );
    return (oldest.get()?.number ?? 1) - 1;
  }

  /** To be called inside a database transaction. Prunes the oldest, but never the newest. */
  append(revisions: readonly NewRevision[]): void {
    const insert = this.database.sql('INSERT INTO revisions VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)');
    let { number, end } = this.last();
    for (const { origin, summary, changes } of revisions) {
      const json = this.codec.encodeChanges(changes);
      const text = shorten(summary, LIMITS.recordedCommandLength);
      const size = Buffer.byteLength(json) + Buffer.byteLength(text);
      insert.run(
        ++number,
        end,
        size,
        Date.now(),
        origin.user,
        origin.source,
        origin.via,
        text,
        changes.length,
        [...new Set(changes.map(({ setting }) => setting.area))].join(),
        json,
      );
      end += size;
    }
    const firstKept = 'SELECT number FROM revisions WHERE number > ? AND start >= ? ORDER BY number LIMIT 1';
    this.database
      .sql(`DELETE FROM revisions WHERE number < coalesce((${firstKept}), ?)`)
      .run(number - this.retention.revisions, end - this.retention.historyBytes, number);
  }

  /** Newest first. */
  list(): Iterable<Revision> {
    const columns = 'number, time, user, source, via, summary, count, areas';
    const query = `SELECT ${columns} FROM revisions WHERE number < @cursor ORDER BY number DESC`;
    return this.database.paged<Revision>(query, this.latest + 1);
  }

  /** The revisions after `number`, newest first. */
  *since(number: number): Generator<{ revision: Revision; changes: Change[] }> {
    this.require(number);
    const read = this.database.sql<{ changes: string }>('SELECT changes FROM revisions WHERE number = ?');
    for (const revision of this.list()) {
      if (revision.number <= number) return;
      yield { revision, changes: this.codec.decodeChanges(read.get(revision.number)?.changes ?? '') };
    }
  }

  require(number: number): void {
    const { earliest, latest } = this;
    if (number >= earliest && number <= latest) return;
    throw new WeirError(
      'NOT_FOUND',
      `The history has no revision ${number}. It holds ${earliest} to ${latest}.`,
    );
  }

  private last(): { number: number; end: number } {
    const query = 'SELECT number, start + size AS end FROM revisions ORDER BY number DESC LIMIT 1';
    return this.database.sql<{ number: number; end: number }>(query).get() ?? { number: 0, end: 0 };
  }
}
