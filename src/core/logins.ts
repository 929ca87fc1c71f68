import type { Actor } from './access.js';
import type { Appliance } from './appliance.js';
import { WeirError } from './errors.js';
import { LIMITS } from './limits.js';

export interface Login {
  readonly actor: Actor;
  readonly since: number;
  lastActive: number;
  /** Records that it is over. Only the first call counts. */
  end(reason: string): void;
  /** Ends it from this side, and drops its connection. */
  revoke(reason: string): void;
}

/** Who is logged in, at every front door. */
export class Logins {
  private readonly current = new Set<Login>();

  constructor(private readonly appliance: Appliance) {}

  list(): Login[] {
    return [...this.current];
  }

  /** Throws at the limit, from which the console is exempt: it is the way back in. */
  open(actor: Actor, method: string, disconnect: (reason: string) => void): Login {
    const { storage } = this.appliance;
    if (this.current.size >= LIMITS.logins && actor.via !== 'console') {
      storage.audit.record(actor, 'login', method, 'LIMIT');
      throw new WeirError(
        'LIMIT',
        `There are ${LIMITS.logins} logins already, which is the limit. Try again later.`,
      );
    }
    const login: Login = {
      actor,
      since: Date.now(),
      lastActive: Date.now(),
      end: (reason) => {
        if (!this.current.delete(login)) return;
        storage.audit.record(actor, 'logout', reason);
        this.appliance.announce('logout', login);
      },
      revoke: (reason) => {
        if (!this.current.has(login)) return;
        login.end(reason);
        disconnect(reason);
      },
    };
    this.current.add(login);
    storage.audit.record(actor, 'login', method);
    this.appliance.announce('login', login);
    return login;
  }
}
