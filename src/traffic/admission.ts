import type { Limit, Plan, Report } from './contract.js';

const JUDGE_MS = 30_000;
const JUDGE_EVERY_CONNECTIONS = 20;

export function memoryMegabytes(): number {
  return Math.round(process.memoryUsage.rss() / 2 ** 20);
}

function pauses(isPaused: boolean, value: number, { enable, cutoff }: Limit): boolean {
  return isPaused ? value >= enable : value > cutoff;
}

/** Decides whether new connections are optimized. It pauses above a cutoff, and flows again below the enable threshold. */
export class Admission {
  paused: Report['paused'] = { connections: false, memory: false };
  private limits: Plan['admission'] | undefined;
  private sinceJudged = 0;
  private readonly timer = setInterval(() => this.judge(), JUDGE_MS);

  constructor(
    private readonly optimized: () => number,
    private readonly onChange: () => void,
  ) {}

  /** Why a new connection is not optimized. */
  get refusal(): string | undefined {
    const { connections, memory } = this.paused;
    if (!connections && !memory) return undefined;
    return `Admission control has paused, for ${connections ? 'the number of connections' : 'want of memory'}`;
  }

  configure(limits: Plan['admission']): void {
    const isNew = JSON.stringify(limits) !== JSON.stringify(this.limits);
    this.limits = limits;
    if (isNew) this.judge();
  }

  /** Call it as each connection opens or closes. */
  note(): void {
    if (++this.sinceJudged >= JUDGE_EVERY_CONNECTIONS) this.judge();
  }

  private judge(): void {
    const { limits, paused } = this;
    if (!limits) return;
    this.sinceJudged = 0;
    this.timer.refresh();
    this.paused = {
      connections: pauses(paused.connections, this.optimized(), limits.connections),
      memory: pauses(paused.memory, memoryMegabytes(), limits.memory),
    };
    if (this.paused.connections !== paused.connections || this.paused.memory !== paused.memory)
      this.onChange();
  }
}
