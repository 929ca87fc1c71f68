import { Worker } from 'node:worker_threads';
import { builtProgram, TaskQueue, WeirError } from '../../core/index.js';
import type { Assertion, Expected } from './response.js';

const LIMITS = { seconds: 10, waiting: 64, waitingFromSource: 8 };
const HEAP_MIB = 256;
const IDLE_MS = 10_000;

export interface Question {
  readonly encoded: string;
  readonly expected: Expected;
}

export type Verdict = { readonly assertion: Assertion } | { readonly refusal: string };

/**
 * Reads responses in a thread, one at a time. Anyone may send one, and the XML libraries can spend seconds
 * on a few kilobytes before they reach the signature.
 */
export class Examiner {
  private thread: Worker | undefined;
  private idle: NodeJS.Timeout | undefined;
  private readonly turns = new TaskQueue();
  /** The source of each response that is being read or is waiting. */
  private readonly sources: string[] = [];
  private stopped = false;

  constructor(private readonly limits = LIMITS) {}

  /** Throws, with the reason, unless the provider made it for this appliance and it is still valid. */
  async read(source: string, question: Question): Promise<Assertion> {
    const { sources, limits } = this;
    const share = (): number => sources.filter((each) => each === source).length;
    if (sources.length >= limits.waiting || share() >= limits.waitingFromSource)
      throw new WeirError('LIMIT', 'Too many responses are waiting to be read.');
    sources.push(source);
    try {
      const verdict = await this.turns.run(() => this.ask(question), share);
      if ('refusal' in verdict) throw new WeirError('DENIED', verdict.refusal);
      return verdict.assertion;
    } finally {
      sources.splice(sources.indexOf(source), 1);
    }
  }

  async stop(): Promise<void> {
    this.stopped = true;
    await this.dismiss();
  }

  private async dismiss(): Promise<void> {
    const { thread } = this;
    clearTimeout(this.idle);
    this.thread = undefined;
    await thread?.terminate();
  }

  private hire(): Worker {
    const thread = new Worker(builtProgram('saml-examiner'), {
      execArgv: [],
      resourceLimits: { maxOldGenerationSizeMb: HEAP_MIB },
    });
    const forget = (): void => {
      if (this.thread === thread) this.thread = undefined;
    };
    return thread.on('error', forget).on('exit', forget);
  }

  private ask(question: Question): Verdict | Promise<Verdict> {
    if (this.stopped) return { refusal: 'Weir is stopping.' };
    clearTimeout(this.idle);
    const thread = (this.thread ??= this.hire());
    return new Promise((resolve) => {
      const settle = (verdict: Verdict): void => {
        clearTimeout(deadline);
        thread.off('message', settle).off('error', failed).off('exit', lost);
        this.idle = setTimeout(() => void this.dismiss(), IDLE_MS).unref();
        resolve(verdict);
      };
      const failed = ({ message }: Error): void => settle({ refusal: `Reading it failed: ${message}.` });
      const lost = (): void => settle({ refusal: 'Reading it was cut short.' });
      const { seconds } = this.limits;
      const deadline = setTimeout(() => {
        void this.dismiss();
        settle({ refusal: `Reading it takes longer than the limit of ${seconds} seconds.` });
      }, seconds * 1000);
      thread.on('message', settle).on('error', failed).on('exit', lost).postMessage(question);
    });
  }
}
