import { describe, expect, it } from 'vitest';
import { parseRange } from '../../src/time/index.js';

/** The expected times are in UTC. */
function expectRange(text: string, now: string, zone: string, start: string, end: string): void {
  const range = parseRange(text, { now: Date.parse(`${now}Z`), zone });
  expect([new Date(range.start), new Date(range.end)]).toEqual([new Date(`${start}Z`), new Date(`${end}Z`)]);
}

describe('ranges between two points', () => {
  it.each([
    ['2026-03-01 to 2026-03-05', '2026-03-01T00:00', '2026-03-05T00:00'],
    ['2026-03-01', '2026-03-01T00:00', '2026-03-02T00:00'],
    ['March 1, 2026', '2026-03-01T00:00', '2026-03-02T00:00'],
    ['1 Mar 2026 TO 5-Mar-26', '2026-03-01T00:00', '2026-03-05T00:00'],
    ['9am-5pm', '2026-03-18T09:00', '2026-03-18T17:00'],
    ['10:00-11:00', '2026-03-18T10:00', '2026-03-18T11:00'],
    ['yesterday to now', '2026-03-17T00:00', '2026-03-18T15:04:05'],
    ['yesterday 9am to 5pm', '2026-03-17T09:00', '2026-03-17T17:00'],
    ['11pm to now', '2026-03-17T23:00', '2026-03-18T15:04:05'],
    ['Mar 1 23:00 to 01:00', '2026-03-01T23:00', '2026-03-02T01:00'],
    ['23:00 to 01:00 Mar 1', '2026-02-28T23:00', '2026-03-01T01:00'],
    ['Mar 1 to 11:00', '2026-03-01T00:00', '2026-03-18T11:00'],
    ['Dec 30 to Jan 2', '2025-12-30T00:00', '2026-01-02T00:00'],
    ['Dec 30 2023 to Jan 2', '2023-12-30T00:00', '2024-01-02T00:00'],
    ['March 1 to March 5, 2024', '2024-03-01T00:00', '2024-03-05T00:00'],
    ['March 1, 2025, 10:30, March 2, 2025, 11:30', '2025-03-01T10:30', '2025-03-02T11:30'],
    ['March 1, 10:30, March 2', '2026-03-01T10:30', '2026-03-02T00:00'],
    ['10:00 to 11:00 UTC+5:30', '2026-03-18T04:30', '2026-03-18T05:30'],
    ['2026-03-01T10:00:00.5-05:00 to 2026-03-01T18:00+01:00', '2026-03-01T15:00:00.500', '2026-03-01T17:00'],
  ])('reads %s', (text, start, end) => {
    expectRange(text, '2026-03-18T15:04:05', 'UTC', start, end);
  });
});

describe('ranges in a zone', () => {
  // The clocks skip 02:00 to 03:00 on 8 March 2026, and repeat 01:00 to 02:00 on 1 November.
  it.each([
    ['today', '2026-03-08T16:00', '2026-03-08T05:00', '2026-03-08T16:00'],
    ['today', '2026-03-19T02:00', '2026-03-18T04:00', '2026-03-19T02:00'],
    ['yesterday', '2026-03-09T16:00', '2026-03-08T05:00', '2026-03-09T04:00'],
    ['yesterday', '2026-11-02T16:00', '2026-11-01T04:00', '2026-11-02T05:00'],
    ['last day', '2026-03-08T16:00', '2026-03-07T16:00', '2026-03-08T16:00'],
    ['previous week', '2026-03-18T16:00', '2026-03-08T05:00', '2026-03-15T04:00'],
    ['previous month', '2026-04-18T16:00', '2026-03-01T05:00', '2026-04-01T04:00'],
    ['this hour', '2026-11-01T05:30', '2026-11-01T05:00', '2026-11-01T05:30'],
    ['this hour', '2026-11-01T06:30', '2026-11-01T06:00', '2026-11-01T06:30'],
    ['previous hour', '2026-11-01T06:30', '2026-11-01T05:00', '2026-11-01T06:00'],
    ['previous hour', '2026-03-08T07:30', '2026-03-08T06:00', '2026-03-08T07:00'],
    ['02:30 to 03:15', '2026-03-08T16:00', '2026-03-08T07:00', '2026-03-08T07:15'],
    ['01:15 to 01:45', '2026-11-01T16:00', '2026-11-01T05:15', '2026-11-01T06:45'],
    ['01:15 to 01:45 -0500', '2026-11-01T16:00', '2026-11-01T06:15', '2026-11-01T06:45'],
    ['11pm to 4am', '2026-03-08T16:00', '2026-03-08T04:00', '2026-03-08T08:00'],
    ['2026-03-08', '2026-07-01T00:00', '2026-03-08T05:00', '2026-03-09T04:00'],
  ])('reads %s in New York at %s', (text, now, start, end) => {
    expectRange(text, now, 'America/New_York', start, end);
  });

  it.each([
    ['a half-hour offset', 'Asia/Kolkata', 'this hour', '2026-03-18T15:04', '2026-03-18T14:30'],
    ['a skipped midnight', 'America/Santiago', 'today', '2026-09-06T15:00', '2026-09-06T04:00'],
    ['a repeated midnight', 'America/Havana', 'today', '2026-11-01T15:00', '2026-11-01T04:00'],
    ['half an hour skipped', 'Australia/Lord_Howe', 'this hour', '2026-10-03T15:40', '2026-10-03T15:30'],
    ['a skipped day', 'Pacific/Apia', '2011-12-30 12:00 to now', '2011-12-31T00:00', '2011-12-30T10:00'],
  ])('allows for %s', (_case, zone, text, now, start) => {
    expectRange(text, now, zone, start, now);
  });
});
