import { messageOf, WeirError, type Appliance, type TaskQueue } from '../../core/index.js';
import { covers, verifyChain, type RevocationList } from '../../protocols/pki/index.js';
import { Authorities, serverFault, type Terms } from '../certificates/index.js';
import type { Point } from './discovery.js';
import { download } from './download.js';
import { Lists } from './lists.js';
import { fetchTimeout } from './settings.js';

const MINUTE_MS = 60_000;
const LONGEST_WAIT_MS = 60 * MINUTE_MS;
const LONGEST_RETRY_MS = 15 * MINUTE_MS;
const REMEMBERED_ACCESSES = 20;

export interface Access {
  readonly time: number;
  readonly uri: string;
  /** Why it failed. */
  readonly problem?: string;
  readonly entries?: number;
}

/** Half of the time that the list has left, so that several tries come before it expires. */
function waitFor({ thisUpdate, nextUpdate }: RevocationList): number {
  const shortest = Math.max(1000, Math.min(MINUTE_MS, (nextUpdate - thisUpdate) / 4));
  return Math.min(LONGEST_WAIT_MS, Math.max(shortest, (nextUpdate - Date.now()) / 2));
}

/** Keeps the list of one distribution point fresh. */
export class Poller {
  /** The newest first. */
  readonly history: Access[] = [];
  /** Of the last poll, if it failed. */
  problem: string | undefined;
  nextPoll: number | undefined;
  /** Settles when the first poll is over. */
  readonly first: Promise<void>;
  private fetched: RevocationList | undefined;
  private failures = 0;
  private timer: NodeJS.Timeout | undefined;
  private underWay: Promise<void> | undefined;
  private queued: Promise<void> | undefined;
  private readonly ending = new AbortController();

  constructor(
    private readonly appliance: Appliance,
    public point: Point,
    private readonly downloads: TaskQueue,
  ) {
    this.first = this.poll();
  }

  /** The one that it last gave, or before that one of its issuer's from disk. */
  get list(): RevocationList | undefined {
    return this.fetched ?? this.appliance.use(Lists).of(this.point.issuer)[0];
  }

  /** Resolves after a poll that began no earlier than this call. It never rejects. */
  poll(): Promise<void> {
    if (!this.underWay) return (this.underWay = this.run().finally(() => (this.underWay = undefined)));
    return (this.queued ??= this.underWay.then(() => {
      this.queued = undefined;
      return this.poll();
    }));
  }

  stop(): void {
    this.ending.abort();
    clearTimeout(this.timer);
  }

  private async run(): Promise<void> {
    const { appliance, point } = this;
    clearTimeout(this.timer);
    const problem = await this.downloads.run(() => this.tryEach());
    if (this.ending.signal.aborted) return;
    if (problem !== this.problem)
      appliance.log(
        problem ? 'warning' : 'notice',
        'crl',
        `The list of "${point.ca}" ${problem ? `cannot be had from ${problem}` : 'is fetched again'}.`,
      );
    [this.problem, this.failures] = [problem, problem ? this.failures + 1 : 0];
    const retry = problem ? Math.min(LONGEST_RETRY_MS, MINUTE_MS * 2 ** (this.failures - 1)) : Infinity;
    // Hurrying is of no use once the list has expired.
    const wait = Math.min(
      retry,
      this.list && (!problem || this.list.nextUpdate > Date.now()) ? waitFor(this.list) : Infinity,
    );
    this.nextPoll = Date.now() + wait;
    this.timer = setTimeout(() => void this.poll(), wait);
  }

  /** What went wrong, unless one of the URIs gave a good list. */
  private async tryEach(): Promise<string | undefined> {
    const [lists, problems] = [this.appliance.use(Lists), [] as string[]];
    for (const uri of this.point.uris) {
      try {
        await lists.load(this.point.issuer);
        const list = await lists.accept(this.point.issuer, await download(uri, this.terms()));
        this.fetched = list;
        const missed = this.point.namedBy.find((each) => !list.scope.partial && !covers(list, each));
        if (missed) throw serverFault(`its list does not cover "${missed.title}"`);
        this.record({ time: Date.now(), uri, entries: list.serials.size });
        return undefined;
      } catch (error) {
        if (this.ending.signal.aborted) break;
        if (!(error instanceof WeirError)) this.appliance.report(error);
        this.record({ time: Date.now(), uri, problem: messageOf(error) });
        problems.push(`${uri}: ${messageOf(error)}`);
      }
    }
    return problems.join('; ');
  }

  private terms(): Terms {
    const { appliance, point } = this;
    return {
      appliance,
      seconds: fetchTimeout.get(appliance.running),
      since: performance.now(),
      signal: this.ending.signal,
      // Without revocation, which could need the very list that is being fetched.
      verify(presented) {
        const anchors = appliance
          .use(Authorities)
          .anchors('servers')
          .map(({ certificate }) => certificate);
        return verifyChain(presented, {
          anchors: [point.issuer, ...anchors],
          now: Date.now(),
          purpose: 'server',
        });
      },
    };
  }

  private record(access: Access): void {
    this.history.unshift(access);
    this.history.splice(REMEMBERED_ACCESSES);
  }
}
