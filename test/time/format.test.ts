import fc from 'fast-check';
import { DateTime } from 'luxon';
import { describe, expect, it } from 'vitest';
import {
  formatTime,
  formatUptime,
  parseDuration,
  parseRange,
  utcOffsetMinutes,
} from '../../src/time/index.js';

const zones = fc.constantFrom('UTC', 'US/Pacific', 'Europe/Dublin', 'Asia/Kathmandu', 'Australia/Lord_Howe');
const seconds = fc.integer({ min: 0, max: 2 ** 31 - 1 });

describe('formatTime', () => {
  it.each([
    ['2026-03-08T06:59:59.999Z', '2026/03/08 01:59:59', -300],
    ['2026-03-08T07:00:00.000Z', '2026/03/08 03:00:00', -240],
    ['2026-11-01T05:59:59.999Z', '2026/11/01 01:59:59', -240],
    ['2026-11-01T06:00:00.000Z', '2026/11/01 01:00:00', -300],
    ['1969-12-31T23:59:59.500Z', '1969/12/31 18:59:59', -300],
  ])('shows %s in New York', (iso, text, offset) => {
    expect(formatTime(Date.parse(iso), 'America/New_York')).toBe(text);
    expect(utcOffsetMinutes(Date.parse(iso), 'America/New_York')).toBe(offset);
  });

  it('agrees with luxon, which caches no offsets', () => {
    fc.assert(
      fc.property(zones, fc.array(seconds), (zone, times) => {
        const expected = times.map((time) =>
          DateTime.fromSeconds(time, { zone }).toFormat('yyyy/MM/dd HH:mm:ss'),
        );
        expect(times.map((time) => formatTime(time * 1000, zone))).toEqual(expected);
      }),
      { seed: 2 },
    );
  });

  it('prints end points that enclose the instant', () => {
    const nearRepeatedHour = fc
      .integer({ min: -7200, max: 7200 })
      .map((time) => time + Date.parse('2026-11-01T09:00Z') / 1000);
    fc.assert(
      fc.property(zones, fc.oneof(seconds, nearRepeatedHour), (zone, time) => {
        const text = formatTime(time * 1000, zone);
        const { start, end } = parseRange(`${text} to ${text}`, { now: 0, zone });
        expect([start, end]).toContain(time * 1000);
        expect([formatTime(start, zone), formatTime(end, zone)]).toEqual([text, text]);
      }),
      { seed: 3, numRuns: 300 },
    );
  });
});

describe('formatUptime', () => {
  it.each([
    [0, '0s'],
    [-5, '0s'],
    [NaN, '0s'],
    [59.9, '59s'],
    [60, '1m 0s'],
    [3605, '1h 0m 5s'],
    [86_400, '1d 0h 0m 0s'],
    [1_380_153, '15d 23h 22m 33s'],
  ])('shows %d as %s', (uptime, text) => {
    expect(formatUptime(uptime)).toBe(text);
  });

  it('prints a duration that reads back', () => {
    fc.assert(
      fc.property(seconds, (uptime) => {
        expect(parseDuration(formatUptime(uptime))).toBe(uptime);
      }),
      { seed: 4 },
    );
  });
});
