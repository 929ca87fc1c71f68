import type { Bytes, Counts, Report } from '../../traffic/index.js';

export const TIMEFRAMES = {
  '1min': 60,
  '5min': 300,
  hour: 3600,
  day: 86_400,
  week: 604_800,
  month: 2_592_000,
};
export type Timeframe = keyof typeof TIMEFRAMES;

/** Each timeframe is kept in so many steps. */
const STEPS = 60;
export const PORTS_WITH_HISTORY = 256;
const ALL_PORTS = 0;

export const NO_COUNTS: Counts = { halfOpened: 0, halfClosed: 0, established: 0, active: 0, passthrough: 0 };

/** With the two sums that monitoring tools know. */
export function withSums(counts: Counts): Counts & { optimized: number; total: number } {
  const optimized = counts.halfOpened + counts.halfClosed + counts.established;
  return { optimized, ...counts, total: optimized + counts.passthrough };
}

export type CountName = keyof ReturnType<typeof withSums>;

export interface Step {
  readonly number: number;
  readonly startedAt: number;
  /** By port, with all of them under zero. */
  readonly bytes: Map<number, Bytes>;
  samples: number;
  readonly counts: Map<CountName, { sum: number; most: number }>;
}

function add(sums: Map<number, Bytes>, port: number, bytes: Bytes): void {
  const held = sums.get(port);
  sums.set(port, bytes.map((count, place) => count + (held?.[place] ?? 0)) as Bytes);
}

function stepNumber(seconds: number): number {
  return Math.floor((performance.now() / 1000 / seconds) * STEPS);
}

/** All that the service has reported since the daemon started. Its restarts reset nothing. */
export class Statistics {
  readonly byPort = new Map<number, Bytes>();
  readonly totals = { passthroughIn: 0, passthroughOut: 0, hits: 0, misses: 0 };
  private readonly sums = new Map<number, Bytes>();
  private readonly withHistory = new Set([ALL_PORTS]);
  private readonly steps = new Map(Object.values(TIMEFRAMES).map((seconds) => [seconds, [] as Step[]]));

  get bytes(): Bytes {
    return this.sums.get(ALL_PORTS) ?? [0, 0, 0, 0];
  }

  lacksHistory(port: number): boolean {
    return this.byPort.has(port) && !this.withHistory.has(port);
  }

  /** Oldest first. Times when the service did not run have none. */
  within(timeframe: Timeframe): Step[] {
    const seconds = TIMEFRAMES[timeframe];
    return this.steps.get(seconds)?.filter(({ number }) => number > stepNumber(seconds) - STEPS) ?? [];
  }

  record({ tally, counts }: Report): void {
    const fresh = new Map<number, Bytes>();
    for (const name of Object.keys(this.totals) as (keyof Statistics['totals'])[])
      this.totals[name] += tally[name];
    for (const [port, bytes] of tally.byPort) {
      add(this.byPort, port, bytes);
      add(this.sums, ALL_PORTS, bytes);
      add(fresh, ALL_PORTS, bytes);
      if (this.withHistory.size <= PORTS_WITH_HISTORY) this.withHistory.add(port);
      if (this.withHistory.has(port)) fresh.set(port, bytes);
    }
    for (const [seconds, steps] of this.steps) {
      const number = stepNumber(seconds);
      const last = steps.at(-1);
      const step: Step =
        last?.number === number
          ? last
          : { number, startedAt: Date.now(), bytes: new Map(), samples: 0, counts: new Map() };
      if (step !== last && steps.push(step) > STEPS) steps.shift();
      for (const [port, bytes] of fresh) add(step.bytes, port, bytes);
      step.samples++;
      for (const [name, count] of Object.entries(withSums(counts)) as [CountName, number][]) {
        const { sum = 0, most = 0 } = step.counts.get(name) ?? {};
        step.counts.set(name, { sum: sum + count, most: Math.max(most, count) });
      }
    }
  }
}
