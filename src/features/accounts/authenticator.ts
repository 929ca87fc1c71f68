import type { ParsedKey } from 'ssh2';
import { verifyPassword, type Actor, type Appliance, type Change, type Origin } from '../../core/index.js';
import { keyText, parsePublicKey } from './public-keys.js';
import { isEnabled } from './rights.js';
import { allows, authorizedKeys, disabled, users } from './settings.js';

const OWN_GRACE_MS = 30_000;

/** The one login path, for every front door. */
export class Authenticator {
  private readonly admitted = new WeakSet<Actor>();

  constructor(private readonly appliance: Appliance) {}

  start(): void {
    this.appliance.on('change', (by, changes) => this.endRevoked(by, changes));
  }

  /** A failure goes to the audit trail. It takes as long whether or not the user exists. */
  async byPassword(
    origin: Origin,
    password: string,
    method: string,
    signal?: AbortSignal,
  ): Promise<Actor | undefined> {
    const hash = (): string | undefined => users.get(this.appliance.running, { user: origin.user })?.password;
    const checked = hash();
    // The account may have changed while the hash was being worked out.
    const matched = await verifyPassword(password, checked, signal).catch((error: unknown) => {
      if (!signal?.aborted) throw error;
    });
    const right = matched === true && checked === hash();
    if (right && isEnabled(this.appliance.running, origin.user)) return this.admit(origin);
    this.recordFailure(origin, method);
    return undefined;
  }

  /** The stored key that is equal to the one offered, if the user may log in with it. */
  authorizedKey(user: string, type: string, blob: Buffer): ParsedKey | undefined {
    const { running } = this.appliance;
    const key = keyText(type, blob);
    return isEnabled(running, user) && authorizedKeys.get(running, { user, key })
      ? parsePublicKey(key)
      : undefined;
  }

  /** For someone who has proved who they are. */
  admit(origin: Origin): Actor {
    const actor: Actor = {
      ...origin,
      can: (area, access) => allows(this.appliance.running, origin.user, area, access),
    };
    this.admitted.add(actor);
    return actor;
  }

  recordFailure(origin: Origin, method: string): void {
    this.appliance.storage.audit.record(origin, 'login', method, 'DENIED');
  }

  /** The login that disables its own user has a while to finish its script. */
  private endRevoked(by: Actor, changes: readonly Change[]): void {
    if (!changes.some(({ setting }) => setting === users || setting === disabled)) return;
    for (const login of this.appliance.logins.list()) {
      const { actor } = login;
      const revoked = (): boolean =>
        this.admitted.has(actor) && !isEnabled(this.appliance.running, actor.user);
      const end = (): void => {
        if (revoked()) login.revoke('account disabled or removed');
      };
      if (actor !== by) end();
      else if (revoked()) setTimeout(end, OWN_GRACE_MS).unref();
    }
  }
}
