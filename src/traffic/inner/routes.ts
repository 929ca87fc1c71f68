import { formatEndpoint } from '../../protocols/ip/index.js';
import type { Context } from '../context.js';
import { Recent } from '../recent.js';
import { dial, type Failure, type Target } from './dial.js';
import { HOLD_MS, type Links, type Peer } from './links.js';

/** Several, so that one lost packet does not hold up every connection. */
const LINKS_TO_A_PEER = 4;
const RETRY_MS = 3000;
const IDLE_MS = 3_600_000;
const ROUTES_KEPT = 50_000;

/** The links of one kind to one target, or why there are none. */
export class Pool {
  private peers: Peer[] = [];
  private takenAt = 0;
  private dialling: Promise<Peer | Failure> | undefined;
  private failure: (Failure & { at: number }) | undefined;

  constructor(
    private readonly target: Target,
    private readonly makeLink: () => Promise<Peer | Failure>,
  ) {}

  get live(): Peer[] {
    return (this.peers = this.peers.filter(({ link }) => !link.isRetired));
  }

  get problem(): string | undefined {
    return this.live.length === 0 ? this.failure?.refusal : undefined;
  }

  /** The link with the fewest streams. Only a pool with none, and no recent failure, makes its caller wait. */
  async take(): Promise<Peer | Failure> {
    const [{ live, failure }, age] = [this, performance.now() - (this.failure?.at ?? -Infinity)];
    this.takenAt = performance.now();
    const [least] = live.toSorted((a, b) => a.link.streams.size - b.link.streams.size);
    if (least) {
      if (least.link.streams.size > 0 && live.length < LINKS_TO_A_PEER && age > HOLD_MS) void this.grow();
      return least;
    }
    return failure && age <= HOLD_MS ? failure : this.grow();
  }

  forgive(): void {
    this.failure = undefined;
  }

  retire(): void {
    for (const { link } of this.live) link.retire();
  }

  private retry(failure: Failure): void {
    const isWanted = this.live.length === 0 && performance.now() - this.takenAt < IDLE_MS;
    if (isWanted && this.failure === failure) void this.grow();
  }

  private grow(): Promise<Peer | Failure> {
    return (this.dialling ??= this.makeLink().then((outcome) => {
      this.dialling = this.failure = undefined;
      if ('link' in outcome) {
        this.peers.push(outcome);
        return outcome;
      }
      const failure = (this.failure = { ...outcome, at: performance.now() });
      void outcome.over?.then(() => this.failure === failure && this.forgive());
      // A peer that was only restarting should not cost the whole five minutes.
      if (failure.kind === 'broken' && !this.target.isDiscovered)
        setTimeout(() => this.retry(failure), RETRY_MS);
      return outcome;
    }));
  }
}

export interface Route {
  readonly secure: Pool;
  readonly plain: Pool;
}

/** The ways to peers. */
export class Routes {
  private readonly byTarget = new Recent<string, Route>(ROUTES_KEPT);
  private readonly fixed = new Set<Pool>();
  /** The first route by which each authenticated peer was discovered. */
  private readonly byInstance = new Recent<string, Route>(ROUTES_KEPT);

  constructor(
    private readonly context: Context,
    private readonly links: Links,
  ) {}

  /** Destinations behind one peer share its links, once it has proved itself at each. */
  async to(target: Target): Promise<[Route, Peer | Failure]> {
    const id = `${formatEndpoint(target)} ${target.isDiscovered}`;
    const route = this.byTarget.get(id) ?? this.byTarget.set(id, this.newRoute(target));
    const secure = await route.secure.take();
    if (!target.isDiscovered || !('link' in secure)) return [route, secure];
    const identity = `${secure.hello.instance} ${secure.tls?.chain[0]?.toString('base64') ?? ''}`;
    const first = this.byInstance.get(identity);
    if (first === route || !first?.secure.live.length) return [this.byInstance.set(identity, route), secure];
    route.secure.retire();
    return [this.byTarget.set(id, first, IDLE_MS), await first.secure.take()];
  }

  /** Why the first `fixed-target` that cannot be used cannot. */
  get problem(): string | undefined {
    return [...this.fixed].map(({ problem }) => problem).find(Boolean);
  }

  /** Ends every five-minute wait. */
  forgive(): void {
    for (const pool of this.byTarget.values().flatMap(({ secure, plain }) => [secure, plain])) pool.forgive();
  }

  private newRoute(target: Target): Route {
    const pool = (secure: boolean): Pool => new Pool(target, () => this.link(target, secure));
    const route = { secure: pool(true), plain: pool(false) };
    if (!target.isDiscovered) this.fixed.add(route.secure);
    return route;
  }

  private async link(target: Target, secure: boolean): Promise<Peer | Failure> {
    const outcome = await dial(this.context, this.links, target, secure);
    // It is by its link over TLS that a peer is found to be revoked, so that outlasts the plain ones.
    if ('link' in outcome)
      outcome.link.keepWhile(
        (idleMs) => idleMs < IDLE_MS || (secure && this.links.isLinked(outcome.hello.instance, false)),
      );
    else if (secure && (!target.isDiscovered || outcome.kind === 'refused'))
      this.context.journal.log('warning', `${outcome.refusal}.`);
    return outcome;
  }
}
