import { lazily, messageOf, SYSTEM, WeirError, type Appliance, type Slot } from '../../core/index.js';
import { DAY_MS, type Certificate } from '../../protocols/pki/index.js';
import { Authorities, Identities, logCertificate, PEERING } from '../certificates/index.js';
import { Vault } from '../vault/index.js';
import { automatic, naming, settings, thresholdDays, trusted, url } from './settings.js';

const loadEnrolment = lazily(() => import('./enrolment.js'));

const CHECK_MS = 60_000;
const RETRY_MS = 3_600_000;

/** How the last enrolment ended. */
export interface Outcome {
  readonly time: number;
  readonly result: 'enrolled' | 'failed' | 'cancelled';
  readonly problem?: string;
  /** The fingerprint of the peering certificate that it left. */
  readonly left: string | undefined;
}

interface Attempt {
  readonly url: string;
  readonly cancelling: AbortController;
  pending?: { readonly polls: number; readonly nextPoll: number };
}

/** Runs one enrolment at a time, when asked or when the peering certificate is about to expire. */
export class ScepClient {
  attempt: Attempt | undefined;
  private ending: Promise<unknown> = Promise.resolve();
  private readonly last: Slot<Outcome>;
  private timer: NodeJS.Timeout | undefined;
  /** By `performance.now`. The server is left in peace until then, unless a setting changes. */
  private restUntil = 0;

  constructor(private readonly appliance: Appliance) {
    this.last = appliance.storage.state.slot('scep-outcome');
  }

  get outcome(): Outcome | undefined {
    return this.last.get();
  }

  /** Of the last enrolment, while a server is set and the certificate has not been replaced some other way. */
  get problem(): string | undefined {
    const { outcome } = this;
    return url.get(this.appliance.running) && outcome?.left === this.fingerprint
      ? outcome?.problem
      : undefined;
  }

  /** When it will next enrol by itself. */
  get due(): number | undefined {
    const { running } = this.appliance;
    const notAfter = this.certificate?.notAfter;
    if (!automatic.get(running) || !url.get(running) || notAfter === undefined) return undefined;
    const rest = this.restUntil - performance.now();
    return Math.max(rest > 0 ? Date.now() + rest : 0, notAfter - thresholdDays.get(running) * DAY_MS);
  }

  private get certificate(): Certificate | undefined {
    return this.appliance.use(Identities).find(PEERING)?.certificate;
  }

  private get fingerprint(): string | undefined {
    return this.certificate?.fingerprint;
  }

  async start(): Promise<void> {
    const { appliance } = this;
    const check = (): void => appliance.shielded(() => this.check());
    const reconsider = (): void => {
      if (this.attempt && this.attempt.url !== url.get(appliance.running)) this.attempt.cancelling.abort();
      this.restUntil = 0;
      check();
    };
    appliance.use(Authorities).protect(naming);
    appliance.use(Identities).watch(check);
    appliance.use(Vault).watch({ opened: reconsider });
    appliance.on('started', () => {
      this.timer = setInterval(check, CHECK_MS);
      check();
    });
    await appliance.engine.manage({ watches: settings, prepare: () => ({ activate: reconsider }) });
  }

  async stop(): Promise<void> {
    clearInterval(this.timer);
    this.timer = undefined;
    this.attempt?.cancelling.abort();
    await this.ending;
  }

  /** Throws if it cannot begin. The promise never rejects. */
  enrol(newKey: boolean): Promise<Outcome> {
    const { appliance } = this;
    const server = url.get(appliance.running);
    if (this.attempt)
      throw new WeirError(
        'CONFLICT',
        'An enrolment is under way. Wait for it, or use "secure-peering scep on-demand cancel".',
      );
    if (!server)
      throw new WeirError('INVALID_CONFIGURATION', `There is no SCEP server. Give one with "${url.id}".`);
    if (appliance.running.count(trusted) === 0)
      throw new WeirError(
        'INVALID_CONFIGURATION',
        `The SCEP trust list is empty. Add the server's CA with "${trusted.id}".`,
      );
    // Throws if the vault is locked, or the key is lost.
    appliance.use(Identities).keyOf(PEERING);
    this.attempt = { url: server, cancelling: new AbortController() };
    const ending = this.carryOut(this.attempt, newKey);
    this.ending = ending;
    return ending;
  }

  /** Also dismisses the last failure. False if there was neither. */
  async cancel(): Promise<boolean> {
    const { attempt, problem } = this;
    attempt?.cancelling.abort();
    if (attempt) await this.ending;
    else if (problem) this.conclude('cancelled');
    return attempt !== undefined || problem !== undefined;
  }

  private check(): void {
    if (!this.timer || this.attempt || (this.due ?? Infinity) > Date.now()) return;
    try {
      void this.enrol(false);
    } catch (error) {
      this.conclude('failed', messageOf(error));
    }
  }

  private async carryOut(attempt: Attempt, newKey: boolean): Promise<Outcome> {
    const { appliance, fingerprint } = this;
    const { signal } = attempt.cancelling;
    try {
      // The CMS library is loaded only where it is used.
      const { Enrolment } = await loadEnrolment();
      const onPending = (polls: number, nextPoll: number): void =>
        void (attempt.pending = { polls, nextPoll });
      const issued = await new Enrolment(appliance, { url: attempt.url, newKey, signal, onPending })
        .run()
        .catch((error: unknown) => {
          throw error instanceof WeirError
            ? new WeirError(error.code, `${attempt.url}: ${error.message.replace(/\.$/, '')}.`)
            : error;
        });
      await appliance.engine.exclusively(() => {
        signal.throwIfAborted();
        if (this.fingerprint !== fingerprint)
          throw new WeirError('CONFLICT', 'The peering certificate was replaced meanwhile.');
        appliance.use(Identities).put(PEERING, issued);
      });
      logCertificate(
        { appliance, actor: SYSTEM },
        'enrolled the peering certificate by SCEP',
        issued.certificate,
      );
      return this.conclude('enrolled');
    } catch (error) {
      if (signal.aborted) return this.conclude('cancelled');
      if (!(error instanceof WeirError)) appliance.report(error);
      return this.conclude('failed', messageOf(error));
    }
  }

  private conclude(result: Outcome['result'], problem?: string): Outcome {
    const { appliance } = this;
    const outcome = { time: Date.now(), result, problem, left: this.fingerprint };
    // A certificate that is born inside the threshold must not be renewed without pause.
    const lifeLeft = (this.certificate?.notAfter ?? 0) - outcome.time;
    this.restUntil =
      performance.now() +
      (result === 'enrolled' ? Math.min(DAY_MS, Math.max(CHECK_MS, lifeLeft / 2)) : RETRY_MS);
    this.attempt = undefined;
    if (problem) appliance.log('warning', 'scep', `The enrolment failed. ${problem}`);
    appliance.shielded(() => this.last.set(outcome));
    return outcome;
  }
}
