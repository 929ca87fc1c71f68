import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from './units.js';
import { checkInstant, offsetsOf } from './zone-offset.js';

// Neighbouring rows of a table mostly share their date.
let latestDate = { day: NaN, text: '' };

/** `YYYY/MM/DD HH:MM:SS` on the zone's clocks. */
export function formatTime(ms: number, zone: string): string {
  checkInstant(ms);
  const local = Math.floor(ms) + offsetsOf(zone)(ms);
  const day = Math.floor(local / DAY_MS);
  if (day !== latestDate.day) latestDate = { day, text: formatDate(new Date(local)) };
  const [hours, minutes, seconds] = splitDay(local - day * DAY_MS);
  return `${latestDate.text} ${twoDigits(hours)}:${twoDigits(minutes)}:${twoDigits(seconds)}`;
}

/** `15d 23h 22m 33s`, without leading zero units. Anything negative or not finite counts as zero. */
export function formatUptime(seconds: number): string {
  const ms = seconds * SECOND_MS;
  if (!Number.isFinite(ms) || ms < SECOND_MS) return '0s';
  const [hours, minutes, rest] = splitDay(ms % DAY_MS);
  const parts = [`${Math.floor(ms / DAY_MS)}d`, `${hours}h`, `${minutes}m`, `${rest}s`];
  return parts.slice(parts.findIndex((part) => !part.startsWith('0'))).join(' ');
}

function formatDate(date: Date): string {
  const year = String(date.getUTCFullYear()).padStart(4, '0');
  return `${year}/${twoDigits(date.getUTCMonth() + 1)}/${twoDigits(date.getUTCDate())}`;
}

function splitDay(ms: number): [hours: number, minutes: number, seconds: number] {
  return [
    Math.floor(ms / HOUR_MS),
    Math.floor((ms % HOUR_MS) / MINUTE_MS),
    Math.floor((ms % MINUTE_MS) / SECOND_MS),
  ];
}

function twoDigits(value: number): string {
  return value < 10 ? `0${value}` : `${value}`;
}
