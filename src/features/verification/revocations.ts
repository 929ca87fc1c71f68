import { TaskQueue, type Appliance } from '../../core/index.js';
import type { Certificate } from '../../protocols/pki/index.js';
import {
  Authorities,
  Identities,
  Peers,
  publicRootsEnabled,
  TRUST_SETS,
  type TrustSet,
} from '../certificates/index.js';
import { pointsOf, type Point } from './discovery.js';
import { LearnedPoints } from './learned-points.js';
import { issuerId, Lists } from './lists.js';
import { Poller } from './poller.js';
import { naming, polling, settings } from './settings.js';

const DOWNLOADS_AT_ONCE = 4;
const REVIEW_MS = 3_600_000;

function keyOf({ set, issuer, uris }: Point): string {
  return `${set} ${issuerId(issuer)} ${uris.join(' ')}`;
}

/** Keeps one poller for each distribution point of the sets that are switched on. */
export class Revocations {
  private pollers = new Map<string, Poller>();
  private readonly downloads = new TaskQueue(DOWNLOADS_AT_ONCE);
  /** The last review that was asked for. */
  private reviewed = Promise.resolve();
  private isReviewWaiting = false;
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly appliance: Appliance) {}

  async start(): Promise<void> {
    const { appliance } = this;
    const review = (): void => this.review();
    this.timer = setInterval(review, REVIEW_MS);
    appliance.use(Authorities).protect(naming);
    for (const source of [appliance.use(Authorities), appliance.use(Identities), appliance.use(Peers)])
      source.watch(review);
    await appliance.engine.manage({
      watches: [...settings, publicRootsEnabled],
      prepare: () => ({ activate: review }),
    });
    await this.reviewed;
  }

  async stop(): Promise<void> {
    clearInterval(this.timer);
    this.timer = undefined;
    for (const poller of this.pollers.values()) poller.stop();
    await this.reviewed;
  }

  /** As of the last review. */
  pollersOf(set: TrustSet): Poller[] {
    return [...this.pollers.values()].filter(({ point }) => point.set === set);
  }

  /** Resolves once the pollers reflect every change so far. */
  settled(): Promise<void> {
    return this.reviewed;
  }

  /** Resolves once each list that a verified path needs is loaded, and has been asked for at least once. */
  async prepare(set: TrustSet, path: readonly Certificate[]): Promise<void> {
    const [lists, issuers] = [this.appliance.use(Lists), path.slice(1)];
    if (this.appliance.use(LearnedPoints).learn(set, path)) this.review();
    await this.reviewed;
    for (const issuer of issuers) await lists.load(issuer);
    const unsure = issuers
      .filter((issuer, place) => lists.statusOf(path[place] ?? issuer, issuer) === 'unknown')
      .map(issuerId);
    const needed =
      unsure.length > 0
        ? this.pollersOf(set).filter(({ point }) => unsure.includes(issuerId(point.issuer)))
        : [];
    await Promise.all(needed.map(({ first }) => first));
  }

  private review(): void {
    if (this.isReviewWaiting) return;
    this.isReviewWaiting = true;
    this.reviewed = this.reviewed
      .then(() => {
        this.isReviewWaiting = false;
        return this.timer && this.reconcile();
      })
      .catch((error: unknown) => this.appliance.report(error));
  }

  private async reconcile(): Promise<void> {
    const { appliance } = this;
    const learned = appliance.use(LearnedPoints);
    learned.forgetStale();
    const points: Point[] = [];
    for (const set of TRUST_SETS)
      if (polling[set].get(appliance.running)) points.push(...(await pointsOf(appliance, set)));
    if (!this.timer) return;
    const before = this.pollers;
    this.pollers = new Map();
    for (const [key, point] of new Map(points.map((each) => [keyOf(each), each]))) {
      const poller = before.get(key) ?? new Poller(appliance, point, this.downloads);
      poller.point = point;
      this.pollers.set(key, poller);
    }
    for (const [key, poller] of before) if (!this.pollers.has(key)) poller.stop();
    // A list outlives its switch and its URI, so that neither is a way back to an older one.
    await appliance
      .use(Lists)
      .retain(() => [
        ...[...appliance.use(Authorities).all.values()].map(({ certificate }) => certificate),
        ...learned.issuers,
        ...points.map(({ issuer }) => issuer),
      ]);
  }
}
