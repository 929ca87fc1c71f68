import { everySecond, parseAddress, Subnet, type Configuration, type Origin } from '../../core/index.js';
import { deviceOf, deviceWith } from '../system/index.js';
import { enabled, inboundRules, SERVICES, type ServiceName } from './settings.js';

type Rule = ReturnType<typeof inboundRules.all>[number];

interface Compiled {
  readonly rule: Rule;
  readonly subnet: Subnet | undefined;
  readonly device: (() => string | undefined) | undefined;
}

/** The ACL of one configuration, ready to match. */
export class Filter {
  readonly enabled: boolean;
  private readonly rules: readonly Compiled[];
  private readonly devices = everySecond(() => new Map<string, string | undefined>());

  constructor(config: Configuration, bind: string) {
    this.enabled = enabled.get(config);
    this.rules = inboundRules.all(config).map((rule) => {
      const { srcaddr, interface: name } = rule;
      return {
        rule,
        subnet: srcaddr === undefined ? undefined : new Subnet(srcaddr),
        device: name === undefined ? undefined : everySecond(() => deviceOf(config, bind, name)),
      };
    });
  }

  /** The rule that decides, if one does. */
  match(service: ServiceName, source: string, destination: string): Rule | undefined {
    const address = parseAddress(source);
    return this.rules.find(({ rule, subnet, device }) => {
      if (rule.service !== 'all' && rule.service !== service) return false;
      if (subnet && !subnet.has(address)) return false;
      return !device || (device() !== undefined && device() === this.deviceAt(destination));
    })?.rule;
  }

  denies({ via, source, destination }: Omit<Origin, 'user'>): boolean {
    const service = SERVICES.find((name) => name === via);
    if (service === undefined || destination === undefined) return false;
    return this.enabled && this.match(service, source, destination)?.action === 'deny';
  }

  /** Whether no address of a family can reach the service. */
  shuts(service: ServiceName, family: 'ipv4' | 'ipv6'): boolean {
    const own = this.rules.filter(
      ({ rule, subnet }) => ['all', service].includes(rule.service) && (subnet?.family ?? family) === family,
    );
    const wall = own.findIndex(
      ({ rule, subnet, device }) => rule.action === 'deny' && !device && !subnet?.prefixLength,
    );
    return this.enabled && wall >= 0 && own.slice(0, wall).every(({ rule }) => rule.action === 'deny');
  }

  private deviceAt(address: string): string | undefined {
    const known = this.devices();
    if (!known.has(address)) known.set(address, deviceWith(parseAddress(address).toString()));
    return known.get(address);
  }
}
