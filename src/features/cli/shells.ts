import { NOTIFICATIONS, type Appliance, type Login } from '../../core/index.js';
import { runShell, type Channel, type Ending, type Profile } from '../../shell/index.js';
import { hostname, motdBanner } from '../system/index.js';
import { autoLogout } from './settings.js';

/** Gives a shell to any transport that has a login and a channel. */
export class Shells {
  readonly profile: Profile = {
    hostname: () => hostname.get(this.appliance.running),
    greeting: () => motdBanner.get(this.appliance.running),
    autoLogoutMinutes: () => autoLogout.get(this.appliance.running),
  };

  constructor(private readonly appliance: Appliance) {}

  start(): void {
    this.appliance.on('login', () => this.appliance.notify(NOTIFICATIONS.cliUserLogin));
    this.appliance.on('logout', () => this.appliance.notify(NOTIFICATIONS.cliUserLogout));
  }

  run(login: Login, channel: Channel, command?: string): Promise<Ending> {
    return runShell({ appliance: this.appliance, login, profile: this.profile }, channel, command);
  }
}
