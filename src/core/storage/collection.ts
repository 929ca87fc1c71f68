import { WeirError } from '../errors.js';
import { cite } from '../text/escaping.js';
import type { Database } from './database.js';
import type { Seal } from './seal.js';

export interface CollectionOptions<T> {
  /** Turns what JSON made of a value back into one. */
  readonly revive: (stored: never) => T;
  /** Told of a record that was altered on disk, which is then left out. */
  readonly onDamage: (error: WeirError) => void;
}

/** Sealed records by name, kept apart from the configuration as a Slot is. Reads come from memory. */
export class Collection<T> {
  private held: { readonly records: Map<string, T>; readonly asOfFailure: number } | undefined;
  private readonly watchers: (() => void)[] = [];
  private announcing = false;

  constructor(
    private readonly database: Database,
    private readonly seal: Seal,
    private readonly name: string,
    private readonly options: CollectionOptions<T>,
  ) {}

  get all(): ReadonlyMap<string, T> {
    return this.records();
  }

  /** Durable at once, or with the database transaction that it is called in. */
  set(key: string, value: T): void {
    const [records, sealed] = [this.records(), this.seal.seal(JSON.stringify(value), this.purposeOf(key))];
    this.database.write(() =>
      this.database.sql('REPLACE INTO records VALUES (?, ?, ?)').run(this.name, key, sealed),
    );
    records.set(key, value);
    this.announce();
  }

  delete(key: string): void {
    const records = this.records();
    this.database.write(() =>
      this.database.sql('DELETE FROM records WHERE collection = ? AND key = ?').run(this.name, key),
    );
    records.delete(key);
    this.announce();
  }

  /** Calls `watcher` once after each transaction that wrote here, even one that failed. It must not throw. */
  watch(watcher: () => void): void {
    this.watchers.push(watcher);
  }

  private announce(): void {
    if (this.announcing) return;
    this.announcing = true;
    queueMicrotask(() => {
      this.announcing = false;
      if (this.database.open) for (const watcher of this.watchers) watcher();
    });
  }

  private purposeOf(key: string): string {
    return `record ${this.name} ${key}`;
  }

  private records(): Map<string, T> {
    const { database, options } = this;
    // A transaction that failed may have undone what memory holds.
    if (this.held?.asOfFailure === database.failures) return this.held.records;
    const records = new Map<string, T>();
    const rows = database.sql<{ key: string; value: string }>(
      'SELECT key, value FROM records WHERE collection = ?',
    );
    for (const { key, value } of rows.all(this.name)) {
      const clear = this.seal.open(value, this.purposeOf(key));
      if (clear !== undefined) records.set(key, options.revive(JSON.parse(clear) as never));
      else
        options.onDamage(
          new WeirError(
            'SEALED',
            `${cite(key)} among the ${this.name} was altered on disk, and is left out.`,
          ),
        );
    }
    this.held = { records, asOfFailure: database.failures };
    return records;
  }
}
