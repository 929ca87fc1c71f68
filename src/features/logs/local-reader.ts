import { closeSync, openSync, readdirSync, readSync } from 'node:fs';
import { messageOf, Pacer, WeirError } from '../../core/index.js';
import { parseEntry, type Entry } from './entry.js';
import { FILE_BYTES, fileOf, numbersOf } from './files.js';

/** A file may be rotated away or deleted at any time, and then counts as empty. */
function unlessGone<T>(read: () => T[]): T[] {
  try {
    return read();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return [];
    throw new WeirError('STORAGE', `Cannot read the local log: ${messageOf(error)}.`);
  }
}

function linesIn(file: string): string[] {
  const descriptor = openSync(file, 'r');
  try {
    const buffer = Buffer.allocUnsafe(FILE_BYTES);
    // What follows the last line end is still being written, or was torn.
    return buffer.toString('utf8', 0, readSync(descriptor, buffer)).split('\n').slice(0, -1);
  } finally {
    closeSync(descriptor);
  }
}

function* entriesIn(file: string, wanted: (entry: Entry) => boolean): Generator<Entry> {
  for (const line of unlessGone(() => linesIn(file))) {
    const entry = parseEntry(line);
    if (entry && wanted(entry)) yield entry;
  }
}

/** The `last` so many of the entries that are wanted, oldest first. It holds one file in memory at a time. */
export async function readLog(
  folder: string,
  wanted: (entry: Entry) => boolean,
  last: number,
): Promise<Iterable<Entry>> {
  // The search is done here, where it can rest. The result then reads only files that have something to give.
  const parts: { file: string; from: number; to: number }[] = [];
  const pacer = new Pacer();
  let lacking = last;
  for (const number of numbersOf(unlessGone(() => readdirSync(folder)))) {
    const file = fileOf(folder, number);
    const count = [...entriesIn(file, wanted)].length;
    if (count > 0) parts.unshift({ file, from: Math.max(0, count - lacking), to: count });
    lacking -= count;
    if (lacking <= 0) break;
    if (pacer.due) await pacer.rest();
  }
  return (function* () {
    for (const { file, from, to } of parts) yield* [...entriesIn(file, wanted)].slice(from, to);
  })();
}
