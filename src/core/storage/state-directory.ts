import { randomBytes } from 'node:crypto';
import {
  chmodSync,
  closeSync,
  existsSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import path from 'node:path';
import Sqlite from 'better-sqlite3';
import { messageOf, WeirError } from '../errors.js';

const KEY_FILE = /^\s*weir-key-1 ([0-9a-f]{64})\s*$/;

/** The directory that holds all an appliance keeps, claimed by one daemon at a time. */
export class StateDirectory {
  readonly databaseFile: string;
  /** Seals the secrets in the database. */
  readonly key: Buffer;
  private readonly lock: Sqlite.Database;

  constructor(readonly location: string) {
    this.databaseFile = path.join(location, 'weir.db');
    try {
      mkdirSync(location, { recursive: true, mode: 0o700 });
      if (statSync(location).mode & 0o1000) throw new Error('it is shared with other users');
      chmodSync(location, 0o700);
      this.lock = this.claim();
    } catch (error) {
      throw this.explain(error);
    }
    try {
      this.key = this.loadKey();
      // SQLite gives its WAL the mode of the database.
      closeSync(openSync(this.databaseFile, 'a', 0o600));
    } catch (error) {
      this.release();
      throw this.explain(error);
    }
  }

  release(): void {
    this.lock.close();
  }

  // Node has no flock. SQLite takes a kernel lock, which ends with the process however that ends.
  private claim(): Sqlite.Database {
    const lock = new Sqlite(path.join(this.location, 'lock'), { timeout: 0 });
    try {
      return lock.exec('PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE');
    } catch (error) {
      lock.close();
      const busy = error instanceof Sqlite.SqliteError && error.code === 'SQLITE_BUSY';
      throw busy ? new Error('another Weir is running on it') : error;
    }
  }

  private loadKey(): Buffer {
    const file = path.join(this.location, 'key');
    if (!existsSync(file)) {
      if (existsSync(this.databaseFile))
        throw new Error('its "key" file is missing, and weir.db is sealed under it');
      writeFileSync(`${file}.new`, `weir-key-1 ${randomBytes(32).toString('hex')}\n`, {
        mode: 0o600,
        flush: true,
      });
      renameSync(`${file}.new`, file);
      const directory = openSync(this.location, 'r');
      fsyncSync(directory);
      closeSync(directory);
    }
    const [, hex] = KEY_FILE.exec(readFileSync(file, 'utf8')) ?? [];
    if (hex === undefined) throw new Error('its "key" file is damaged');
    return Buffer.from(hex, 'hex');
  }

  private explain(error: unknown): WeirError {
    return new WeirError('STORAGE', `Cannot use the state directory ${this.location}: ${messageOf(error)}.`);
  }
}
