import type { Rpc } from '../protocols/rpc/index.js';
import type { Admission } from './admission.js';
import type { DaemonCalls, Plan } from './contract.js';
import type { Flows } from './flows.js';
import type { Journal } from './journal.js';
import type { Outbound } from './outbound.js';
import type { Rules } from './rules.js';
import type { Store } from './store/store.js';
import type { Verdicts } from './verdicts.js';

/** What the parts of the service share. Read each field when it is needed, since most are replaced. */
export interface Context {
  readonly plan: Plan;
  readonly rules: Rules;
  readonly store: Store | undefined;
  /** Tells this run of the service from every other. */
  readonly instance: string;
  readonly daemon: Rpc<DaemonCalls>;
  readonly journal: Journal;
  readonly verdicts: Verdicts;
  readonly flows: Flows;
  readonly admission: Admission;
  readonly outbound: Outbound;
}
