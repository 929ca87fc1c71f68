import { quote, TimeError } from './error.js';
import { normalizeInput } from './input.js';
import { DAY_MS, parseUnit, SECOND_MS } from './units.js';

const EXAMPLE = '"90s", "15 min" or "1h30m"';
const MAX_YEARS = 100;
const BARE_NUMBER = /^(?:\d+(?:\.\d*)?|\.\d+)$/;
const BARE_UNIT = /^[a-z]+$/i;
const TERM = /(\d+(?:\.\d*)?|\.\d+) ?([a-z]+) ?/giy;

/** Returns seconds, to the nearest microsecond. */
export function parseDuration(text: string): number {
  const duration = normalizeInput(text, 'duration', EXAMPLE);
  if (/^- ?[\d.]/.test(duration)) {
    throw new TimeError(`The duration ${quote(duration)} is negative; expected something like ${EXAMPLE}.`);
  }
  const ms = lengthInMs(duration);
  if (ms > MAX_YEARS * 365 * DAY_MS) {
    throw new TimeError(
      `The duration ${quote(duration)} is longer than ${MAX_YEARS} years; expected something like ${EXAMPLE}.`,
    );
  }
  return Math.round(ms * 1000) / 1e6;
}

function lengthInMs(duration: string): number {
  if (BARE_NUMBER.test(duration)) return Number(duration) * SECOND_MS;
  if (BARE_UNIT.test(duration)) return parseUnit(duration).ms;

  let ms = 0;
  let consumed = 0;
  for (const [term, amount, unit = ''] of duration.matchAll(TERM)) {
    ms += Number(amount) * parseUnit(unit).ms;
    consumed += term.length;
  }
  if (consumed < duration.length) {
    throw new TimeError(
      `${quote(duration)} is not a duration; expected a number and a unit, like ${EXAMPLE}.`,
    );
  }
  return ms;
}
