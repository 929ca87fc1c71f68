import Sqlite from 'better-sqlite3';
import { WeirError } from '../errors.js';
import { MIGRATIONS } from './migrations.js';

/** "Weir" in ASCII: marks the file as ours. */
const APPLICATION_ID = 0x57656972;
const PAGE_ROWS = 500;

export class Database {
  private readonly sqlite: Sqlite.Database;
  private readonly statements = new Map<string, Sqlite.Statement>();
  private readonly undoers: (() => void)[] = [];
  private readonly atomically: (work: () => unknown) => unknown;

  constructor(private readonly file: string) {
    this.sqlite = this.translating(() => new Sqlite(file));
    this.atomically = this.sqlite.transaction((work: () => unknown) => work());
    try {
      this.translating(() => this.migrate());
    } catch (error) {
      this.sqlite.close();
      throw error;
    }
  }

  get open(): boolean {
    return this.sqlite.open;
  }

  /** Prepared once. */
  sql<Row = never>(text: string): Sqlite.Statement<unknown[], Row> {
    const statement = this.statements.get(text) ?? this.sqlite.prepare(text);
    this.statements.set(text, statement);
    return statement as Sqlite.Statement<unknown[], Row>;
  }

  /** Does all of `work` or none, and returns once it is on disk. */
  write<T>(work: () => T): T {
    const mark = this.undoers.length;
    try {
      return this.translating(() => this.atomically(work) as T);
    } catch (error) {
      for (const undo of this.undoers.splice(mark).reverse()) undo();
      throw error;
    } finally {
      if (!this.sqlite.inTransaction) this.undoers.length = 0;
    }
  }

  /** Inside `write`: how to put memory back, should this transaction or one around it fail. */
  onUndo(undo: () => void): void {
    this.undoers.push(undo);
  }

  /** Like `write`, but without waiting for the disk: it survives a crash of Weir, though not a power cut. */
  writeLazily(work: () => void): void {
    this.sqlite.pragma('synchronous = NORMAL');
    try {
      this.write(work);
    } finally {
      this.sqlite.pragma('synchronous = FULL');
    }
  }

  /**
   * Reads rows a page at a time, since an open cursor would block every write. The query compares
   * `number` with `@cursor`, and orders by it.
   */
  *paged<Row extends { number: number }>(query: string, cursor: number, more: object = {}): Generator<Row> {
    const statement = this.sql<Row>(`${query} LIMIT ${PAGE_ROWS}`);
    for (let page = statement.all({ ...more, cursor }); page.length > 0;) {
      yield* page;
      page = statement.all({ ...more, cursor: page.at(-1)?.number });
    }
  }

  /** Empties the WAL, which holds old versions of pages. False if another program's reading prevents it. */
  forgetOldPages(): boolean {
    const patience = this.sqlite.pragma('busy_timeout', { simple: true }) as number;
    // Waiting for that program would hold the event loop.
    this.sqlite.pragma('busy_timeout = 0');
    try {
      return this.translating(() => this.sqlite.pragma('wal_checkpoint(TRUNCATE)', { simple: true })) === 0;
    } finally {
      this.sqlite.pragma(`busy_timeout = ${patience}`);
    }
  }

  close(): void {
    this.sqlite.close();
  }

  private migrate(): void {
    const version = this.sqlite.pragma('user_version', { simple: true }) as number;
    const owner = this.sqlite.pragma('application_id', { simple: true });
    if (owner !== APPLICATION_ID && this.sql('SELECT 1 FROM sqlite_schema').all().length > 0) {
      throw new WeirError('STORAGE', `${this.file} is another program's database.`);
    }
    if (version > MIGRATIONS.length) {
      const versions = `format ${version}, and this release reads up to ${MIGRATIONS.length}`;
      throw new WeirError(
        'STORAGE',
        `${this.file} is from a newer Weir: it has ${versions}. It was not changed.`,
      );
    }
    this.sqlite.pragma('journal_mode = WAL');
    this.sqlite.pragma('synchronous = FULL');
    this.sqlite.pragma('secure_delete = ON');
    this.sqlite.pragma(`journal_size_limit = ${16 * 2 ** 20}`);
    if (version === MIGRATIONS.length) return;
    this.write(() => {
      for (const step of MIGRATIONS.slice(version)) this.sqlite.exec(step);
      this.sqlite.pragma(`user_version = ${MIGRATIONS.length}`);
      this.sqlite.pragma(`application_id = ${APPLICATION_ID}`);
    });
  }

  private translating<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof Sqlite.SqliteError)) throw error;
      throw new WeirError('STORAGE', `Cannot use ${this.file}: ${error.message}. Nothing was changed.`);
    }
  }
}
