import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { LEVELS, messageOf, shorten, type Appliance } from '../../core/index.js';
import { resolveHost } from '../system/index.js';
import { openLink, type Link } from './link.js';
import type { Target } from './settings.js';
import { Trouble } from './trouble.js';

const QUEUE_LINES = 10_000;
const BATCH_LINES = 1000;
const CONNECT_MS = 10_000;
const STALL_MS = 5000;
const FIRST_RETRY_MS = 250;
const LAST_RETRY_MS = 30_000;
/** A refusal over UDP, or of a client by a TLS server, comes only after the link seems to work. */
const PROOF_MS = 1000;
/** UDP has no connection to lose, so it is opened afresh to follow a name that moves. */
const UDP_LINK_MS = 60_000;
const LAST_LINES_MS = 1000;

export interface SenderStatus {
  readonly state: 'idle' | 'connecting' | 'up' | 'stalled' | 'down';
  readonly sent: number;
  readonly queued: number;
  readonly dropped: number;
  readonly problem: string | undefined;
}

/** One try at reaching the server, and the link that comes of it. */
interface Attempt {
  readonly life: AbortController;
  link?: Link;
  proven?: boolean;
  stalled?: boolean;
}

/** Carries messages to one server, in order, and never makes anyone wait. */
export class Sender {
  /** The least grave severity that it takes. */
  threshold: number;
  private readonly queue: Buffer[] = [];
  private sent = 0;
  private dropped = 0;
  private trouble: Trouble;
  private attempt: Attempt | undefined;
  private pumping: Promise<void> | undefined;
  private failures = 0;
  private retryAt = 0;
  private backOff: AbortController | undefined;
  private stopped = false;

  constructor(
    private readonly appliance: Appliance,
    public target: Target,
  ) {
    this.threshold = LEVELS.indexOf(target.level);
    this.trouble = this.freshTrouble();
  }

  get status(): SenderStatus {
    const { sent, dropped, queue, trouble } = this;
    return { state: this.state, sent, queued: queue.length, dropped, problem: trouble.problem };
  }

  offer(message: Buffer): void {
    if (this.queue.length >= QUEUE_LINES) this.dropped++;
    else this.queue.push(message);
    this.pumping ??= this.pump();
  }

  /** Keeps the queue and the counts. Returns whether the server is now reached in another way. */
  retarget(target: Target): boolean {
    const moved = (['port', 'protocol', 'authorities'] as const).some(
      (part) => target[part] !== this.target[part],
    );
    this.target = target;
    this.threshold = LEVELS.indexOf(target.level);
    if (!moved) return false;
    this.trouble = this.freshTrouble();
    this.hangUp();
    this.retryNow();
    return true;
  }

  /** Gives the lines that wait a brief chance to leave. */
  async stop(): Promise<void> {
    this.retryNow();
    const leaving = Promise.resolve(this.pumping).then(() => this.attempt?.link?.finish?.());
    await Promise.race([leaving, sleep(LAST_LINES_MS, undefined, { ref: false })]);
    this.stopped = true;
    this.hangUp();
    this.retryNow();
  }

  private get state(): SenderStatus['state'] {
    if (this.attempt?.stalled) return 'stalled';
    if (this.trouble.problem !== undefined) return 'down';
    if (!this.attempt) return 'idle';
    return this.attempt.link ? 'up' : 'connecting';
  }

  private freshTrouble(): Trouble {
    return new Trouble(this.appliance, `The syslog server ${this.target.host}`);
  }

  private retryNow(): void {
    [this.failures, this.retryAt] = [0, 0];
    this.backOff?.abort();
  }

  /** Ends the attempt, and blames nobody. */
  private hangUp(): void {
    const { attempt } = this;
    this.attempt = undefined;
    attempt?.life.abort();
  }

  private async pump(): Promise<void> {
    do {
      await nextTurn();
      await this.step();
    } while (this.queue.length > 0 && !this.stopped);
    this.pumping = undefined;
  }

  private async step(): Promise<void> {
    if (this.stopped) return;
    const wait = this.retryAt - performance.now();
    if (wait > 0) {
      this.backOff = new AbortController();
      await sleep(wait, undefined, { signal: this.backOff.signal }).catch(() => undefined);
      return;
    }
    const attempt = (this.attempt ??= { life: new AbortController() });
    try {
      attempt.link ??= await this.connect(attempt);
      await this.sendBatch(attempt, attempt.link);
    } catch (error) {
      attempt.life.abort(error);
    }
  }

  private async connect(attempt: Attempt): Promise<Link> {
    const { life } = attempt;
    const timers = [setTimeout(() => life.abort(new Error('The server does not answer.')), CONNECT_MS)];
    life.signal.addEventListener('abort', () => {
      timers.forEach(clearTimeout);
      if (attempt === this.attempt) this.lose(attempt);
    });
    const link = await openLink(
      this.target,
      await resolveHost(this.appliance.running, this.target.host),
      life,
    );
    life.signal.throwIfAborted();
    clearTimeout(timers.pop());
    timers.push(setTimeout(() => this.prove(attempt), PROOF_MS));
    if (this.target.protocol === 'udp') timers.push(setTimeout(() => this.hangUp(), UDP_LINK_MS));
    return link;
  }

  /** A batch stays queued until it has left whole, so a broken link repeats lines rather than lose them. */
  private async sendBatch(attempt: Attempt, link: Link): Promise<void> {
    const batch = this.queue.slice(0, BATCH_LINES);
    const watch = setTimeout(() => {
      attempt.stalled = true;
      this.trouble.note('The server has stopped reading.');
    }, STALL_MS);
    const { signal } = attempt.life;
    let giveUp = (): void => undefined;
    // A socket that is closed under a write may never call back, or may call back as if all went well.
    await new Promise<void>((resolve, reject) => {
      giveUp = () => reject(new Error('The link was closed.'));
      signal.addEventListener('abort', giveUp);
      link.send(batch).then(resolve, reject);
    }).finally(() => {
      clearTimeout(watch);
      signal.removeEventListener('abort', giveUp);
    });
    this.sent += this.queue.splice(0, batch.length).length;
    if (!attempt.stalled) return;
    attempt.stalled = false;
    this.trouble.clear(this.dropped);
  }

  private prove(attempt: Attempt): void {
    attempt.proven = true;
    this.failures = 0;
    this.trouble.clear(this.dropped);
  }

  private lose({ life, proven }: Attempt): void {
    this.attempt = undefined;
    // Servers and firewalls end idle connections. If there is more to it, the next attempt will fail.
    if (proven) return;
    this.retryAt = performance.now() + Math.min(LAST_RETRY_MS, FIRST_RETRY_MS * 2 ** this.failures++);
    this.trouble.note(shorten(messageOf(life.signal.reason).trim(), 300));
  }
}
