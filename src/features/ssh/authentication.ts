import type { AuthContext, AuthenticationType, KeyboardAuthContext, PublicKeyAuthContext } from 'ssh2';
import type { Actor, Origin } from '../../core/index.js';
import type { Authenticator } from '../accounts/index.js';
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

export interface Gate {
  /** Called once ssh2 has told the client that it is in. */
  admit(actor: Actor, method: string): void;
  hangUp(): void;
  report(error: unknown): void;
}

/** The login attempts of one connection (RFC 4252). */
export class Authentication {
  private readonly closed = new AbortController();
  private requests = 0;
  private passwords = 0;
  private proven: { actor: Actor; method: string } | undefined;
  /** Offering a key that is not wanted is routine, so it is recorded only if nothing else comes of the connection. */
  private refusedKey: Origin | undefined;

  constructor(
    private readonly authenticator: Authenticator,
    private readonly source: string,
    private readonly gate: Gate,
  ) {}

  attempt(context: AuthContext): void {
    const origin = { user: context.username, source: this.source, via: 'ssh' };
    if (++this.requests > REQUESTS) this.gate.hangUp();
    else if (context.method === 'publickey') this.byKey(context, origin);
    else if (context.method === 'password') this.byPassword(context, origin, context.password);
    else if (context.method === 'keyboard-interactive') this.byPrompt(context, origin);
    else context.reject(METHODS);
  }

  /** ssh2 calls for this inside `accept`, and only if the client has not moved on to another request. */
  succeed(): void {
    if (this.proven) this.gate.admit(this.proven.actor, this.proven.method);
    else this.gate.hangUp();
  }

  finish(): void {
    this.closed.abort();
    if (this.refusedKey) this.authenticator.recordFailure(this.refusedKey, 'publickey');
  }

  private byKey(context: PublicKeyAuthContext, origin: Origin): void {
    const { key: offered, signature, blob, hashAlgo } = context;
    // For an RSA key, no hash named means SHA-1 (RFC 8332).
    const weak = offered.algo === 'ssh-rsa' && hashAlgo === undefined;
    const key = weak ? undefined : this.authenticator.authorizedKey(origin.user, offered.algo, offered.data);
    // ssh2's verify returns an Error, which is truthy, for a signature that it cannot read.
    const signed = signature && blob && (key?.verify(blob, signature, hashAlgo) as unknown) === true;
    if (signed) this.accept(context, this.authenticator.admit(origin));
    else if (key && !signature) approveKey(context);
    else {
      this.refusedKey = origin;
      context.reject(METHODS);
    }
  }

  private byPrompt(context: KeyboardAuthContext, origin: Origin): void {
    context.prompt([{ prompt: 'Password: ', echo: false }], (answers: unknown) => {
      // Not an array when the client has moved on to another method.
      if (!Array.isArray(answers)) forgetAbandonedAttempt(context);
      else this.byPassword(context, origin, answers.length === 1 ? answers[0] : undefined);
    });
  }

  /** ssh2 passes an object for a request to change the password. */
  private byPassword(context: AuthContext, origin: Origin, password: unknown): void {
    this.refusedKey = undefined;
    if (++this.passwords > PASSWORD_TRIES) {
      this.gate.hangUp();
      return;
    }
    this.authenticator
      .byPassword(origin, typeof password === 'string' ? password : '', context.method, this.closed.signal)
      .then((actor) => (actor ? this.accept(context, actor) : context.reject(METHODS)))
      .catch((error: unknown) => {
        this.gate.report(error);
        this.gate.hangUp();
      });
  }

  private accept(context: AuthContext, actor: Actor): void {
    this.refusedKey = undefined;
    this.proven = { actor, method: context.method };
    context.accept();
    this.proven = undefined;
  }
}
