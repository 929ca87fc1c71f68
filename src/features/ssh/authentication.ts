import type { AuthContext, AuthenticationType, KeyboardAuthContext, PublicKeyAuthContext } from 'ssh2';
import { inertLines, shorten, type Actor, type Origin } from '../../core/index.js';
import type { Authenticator, Converse } from '../aaa/index.js';
import type { Ends } from '../access/index.js';
import { approveKey, forgetAbandonedAttempt } from './internals.js';

export const METHODS: AuthenticationType[] = ['publickey', 'password', 'keyboard-interactive'];
export const SIGNATURE_ALGORITHMS = [
  'ssh-ed25519',
  'ecdsa-sha2-nistp256',
  'ecdsa-sha2-nistp384',
  'ecdsa-sha2-nistp521',
  'rsa-sha2-512',
  'rsa-sha2-256',
];
const PASSWORD_TRIES = 6;
/** An agent offers each of its keys in turn. */
const REQUESTS = 64;
const LONGEST_PROMPT = 4000;

export interface Doorman {
  /** Called once ssh2 has told the client that it is in. */
  admit(actor: Actor, method: string): void;
  hangUp(): void;
  report(error: unknown): void;
}

/** The login attempts of one connection (RFC 4252). */
export class Authentication {
  private readonly closed = new AbortController();
  private current: AuthContext | undefined;
  private requests = 0;
  private passwords = 0;
  private proven: { actor: Actor; method: string } | undefined;
  /** Offering a key that is not wanted is routine, so it is recorded only if nothing else comes of the connection. */
  private refusedKey: Origin | undefined;

  constructor(
    private readonly authenticator: Authenticator,
    private readonly ends: Ends,
    private readonly doorman: Doorman,
  ) {}

  attempt(context: AuthContext): void {
    this.current = context;
    const origin = { user: context.username, ...this.ends, via: 'ssh' };
    if (++this.requests > REQUESTS) this.doorman.hangUp();
    else if (context.method === 'publickey') this.byKey(context, origin);
    else if (context.method === 'password') this.byPassword(context, origin, context.password);
    else if (context.method === 'keyboard-interactive') this.byPrompt(context, origin);
    else context.reject(METHODS);
  }

  /** ssh2 calls for this inside `accept`, and only if the client has not moved on to another request. */
  succeed(): void {
    if (this.proven) this.doorman.admit(this.proven.actor, this.proven.method);
    else this.doorman.hangUp();
  }

  finish(): void {
    this.closed.abort();
    if (this.refusedKey) this.authenticator.recordFailure(this.refusedKey, 'publickey');
  }

  private byKey(context: PublicKeyAuthContext, origin: Origin): void {
    const { key: offered, signature, blob, hashAlgo } = context;
    // For an RSA key, no hash named means SHA-1 (RFC 8332).
    const weak = offered.algo === 'ssh-rsa' && hashAlgo === undefined;
    const key = weak ? undefined : this.authenticator.authorizedKey(origin, offered.algo, offered.data);
    // ssh2's verify returns an Error, which is truthy, for a signature that it cannot read.
    const signed = signature && blob && (key?.verify(blob, signature, hashAlgo) as unknown) === true;
    if (signed) this.accept(context, this.authenticator.byKey(origin));
    else if (key && !signature) approveKey(context);
    else {
      this.refusedKey = origin;
      context.reject(METHODS);
    }
  }

  private byPrompt(context: KeyboardAuthContext, origin: Origin): void {
    const converse: Converse = (prompt, echo) => this.ask(context, prompt, echo);
    void converse('Password: ', false).then((password) => {
      if (password !== undefined) this.byPassword(context, origin, password, converse);
    });
  }

  /** Undefined if the client hangs up or moves on to another method, and from then on. */
  private ask(context: KeyboardAuthContext, text: string, echo: boolean): Promise<string | undefined> {
    const { signal } = this.closed;
    if (signal.aborted || context !== this.current) return Promise.resolve(undefined);
    const lines = inertLines(shorten(text, LONGEST_PROMPT));
    return new Promise((resolve) => {
      const giveUp = (): void => resolve(undefined);
      signal.addEventListener('abort', giveUp);
      context.prompt([{ prompt: lines.pop() ?? '', echo }], '', lines.join('\n'), (answers: unknown) => {
        signal.removeEventListener('abort', giveUp);
        // No password holds a NUL, so a wrong number of answers is a wrong password.
        if (Array.isArray(answers)) resolve(answers.length === 1 ? String(answers[0]) : '\0');
        else {
          forgetAbandonedAttempt(context);
          giveUp();
        }
      });
    });
  }

  /** ssh2 passes an object for a request to change the password. */
  private byPassword(context: AuthContext, origin: Origin, password: unknown, converse?: Converse): void {
    this.refusedKey = undefined;
    if (++this.passwords > PASSWORD_TRIES) {
      this.doorman.hangUp();
      return;
    }
    if (typeof password !== 'string') {
      this.authenticator.recordFailure(origin, context.method);
      context.reject(METHODS);
      return;
    }
    this.authenticator
      .byPassword({ origin, password, manner: context.method, converse, signal: this.closed.signal })
      .then((actor) => (actor ? this.accept(context, actor) : context.reject(METHODS)))
      .catch((error: unknown) => {
        this.doorman.report(error);
        this.doorman.hangUp();
      });
  }

  private accept(context: AuthContext, actor: Actor): void {
    this.refusedKey = undefined;
    this.proven = { actor, method: context.method };
    context.accept();
    this.proven = undefined;
  }
}
