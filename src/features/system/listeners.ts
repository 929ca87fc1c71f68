import { isIPv4 } from 'node:net';
import {
  formatEndpoint,
  isWildcard,
  ListenerSet,
  messageOf,
  type Appliance,
  type Close,
  type Configuration,
  type Endpoint,
  type FlagSetting,
  type ValueSetting,
} from '../../core/index.js';
import { bindable, type ListenSettings } from './listen-settings.js';
import { aliasDevices } from './settings.js';

const REFRESH_MS = 10_000;

export interface ListenStatus {
  readonly port: number;
  readonly listenEnabled: boolean;
  readonly listenInterfaces: readonly string[];
  readonly listeningOn: readonly string[];
}

/** A status as rows of a `show` command. */
export function listenRows(status: ListenStatus): Record<string, string | number | boolean> {
  return {
    Port: status.port,
    'Listen enabled': status.listenEnabled,
    'Listen interfaces': status.listenInterfaces.join(', ') || 'none',
    'Listening on': status.listeningOn.join(', ') || 'nothing',
  };
}

interface ListenerOptions {
  readonly name: string;
  readonly settings: ListenSettings;
  readonly enabled?: FlagSetting;
  /** For UDP: a socket bound to all addresses may answer from another than the one that was asked. */
  readonly eachAddress?: boolean;
  readonly listen: (endpoint: Endpoint) => Promise<Close>;
}

/** The ports by which the appliance is managed. Whatever connects on behalf of others keeps away from them. */
export class ManagementPorts {
  readonly settings: ValueSetting<number>[] = [];

  list(config: Configuration): number[] {
    return this.settings.map((setting) => setting.get(config));
  }
}

/** Keeps a service's sockets where its settings say, as those and the host's addresses change. */
export class Listeners {
  private readonly set: ListenerSet;
  private timer: NodeJS.Timeout | undefined;
  private lastProblem: string | undefined;

  constructor(
    private readonly appliance: Appliance,
    private readonly options: ListenerOptions,
  ) {
    this.set = new ListenerSet(options.name, options.listen);
  }

  get endpoints(): Endpoint[] {
    return this.set.endpoints;
  }

  status(): ListenStatus {
    const [{ settings }, { running }] = [this.options, this.appliance];
    return {
      port: settings.port.get(running),
      listenEnabled: settings.restricted.get(running),
      listenInterfaces: settings.listed(running),
      listeningOn: this.endpoints.map(formatEndpoint),
    };
  }

  start(): Promise<void> {
    const { settings, enabled } = this.options;
    this.appliance.use(ManagementPorts).settings.push(settings.port);
    this.timer = setInterval(() => void this.refresh(), REFRESH_MS);
    return this.appliance.engine.manage({
      watches: [...settings.all, aliasDevices, ...(enabled ? [enabled] : [])],
      prepare: (config) => this.set.prepare(this.wanted(config)),
    });
  }

  stop(): Promise<void> {
    clearInterval(this.timer);
    return this.set.close();
  }

  private wanted(config: Configuration): Endpoint[] {
    const { settings, enabled, eachAddress } = this.options;
    if (enabled && !enabled.get(config)) return [];
    const expand = (address: string): string[] =>
      eachAddress && isWildcard(address)
        ? bindable().flatMap((each) => (address === '::' || isIPv4(each.address) ? [each.address] : []))
        : [address];
    const port = settings.port.get(config);
    return settings
      .addresses(config, this.appliance.options.bind)
      .flatMap(expand)
      .map((address) => ({ address, port }));
  }

  private async refresh(): Promise<void> {
    const { engine } = this.appliance;
    try {
      await engine.exclusively(async () => (await this.set.prepare(this.wanted(engine.running))).activate());
      this.lastProblem = undefined;
    } catch (error) {
      if (messageOf(error) !== this.lastProblem) this.appliance.report(error);
      this.lastProblem = messageOf(error);
    }
  }
}
