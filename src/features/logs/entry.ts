import { inert, LEVELS, shorten, type LogLine } from '../../core/index.js';

const TAG_LENGTH = 48;
const MESSAGE_LENGTH = 2000;
const STORED = new RegExp(
  `^(\\d{4}-[\\d-]{5}T[\\d:.]{12}Z) (${LEVELS.join('|')}) (user|system|perprocess) (\\S+): (.*)$`,
);

/** A line with its time, and with nothing in it that could begin another line or field. */
export interface Entry extends LogLine {
  readonly time: number;
}

export function entryOf({ level, facility, tag, message }: LogLine, time: number): Entry {
  return {
    time,
    level,
    facility,
    tag: tag.slice(0, TAG_LENGTH).replace(/[^\w.-]/g, '_') || '-',
    message: shorten(inert(message.slice(0, MESSAGE_LENGTH + 1)), MESSAGE_LENGTH),
  };
}

/** As the local log holds it. */
export function formatEntry({ time, level, facility, tag, message }: Entry): string {
  return `${new Date(time).toISOString()} ${level} ${facility} ${tag}: ${message}\n`;
}

/** Undefined for a line that is damaged. */
export function parseEntry(line: string): Entry | undefined {
  const [, stamp = '', level, facility, tag, message] = STORED.exec(line) ?? [];
  const time = Date.parse(stamp);
  return Number.isNaN(time) ? undefined : ({ time, level, facility, tag, message } as Entry);
}
