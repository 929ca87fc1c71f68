import type { Rpc } from '../protocols/rpc/index.js';
import type { DaemonCalls, Report } from './contract.js';
import { Recent } from './recent.js';

const MINUTE_MS = 60_000;
const LINES_A_MINUTE = 100;

type Subject = keyof Report['problems'];

/** What the service has to say. Traffic can repeat a trouble without end, so the log has each once a minute. */
export class Journal {
  private readonly said = new Recent<string, true>(LINES_A_MINUTE, MINUTE_MS);
  private readonly troubles = new Recent<Subject, [Subject, string]>(Infinity, MINUTE_MS);

  constructor(private readonly daemon: Rpc<DaemonCalls>) {}

  get problems(): Report['problems'] {
    return Object.fromEntries(this.troubles.values());
  }

  log(...[level, message]: Parameters<DaemonCalls['log']>): void {
    if (this.said.get(message) ?? this.said.values().length >= LINES_A_MINUTE) return;
    this.said.set(message, true);
    this.daemon.tell('log', level, message);
  }

  /** A fault of Weir's own in the work for one connection costs that connection alone. */
  guard(work: Promise<void>, abandon: () => void): void {
    work.catch((error: unknown) => {
      this.log('err', `Internal error, for which a connection was reset: ${String(error)}`);
      abandon();
    });
  }

  /** It lasts a minute unless told otherwise. */
  raise(subject: Subject, problem: string, lifetimeMs?: number): void {
    this.troubles.set(subject, [subject, problem], lifetimeMs);
  }

  clear(subject: Subject): void {
    this.troubles.delete(subject);
  }
}
