import { everySecond, type Appliance } from '../../core/index.js';
import { deviceOf } from './aliases.js';
import { attributeOf, readHostInterfaces, type HostInterface } from './host-interfaces.js';
import { ALIASES, type Alias } from './settings.js';

export interface WatchedInterface extends HostInterface {
  /** The kernel's own number, where it can be read. */
  readonly index: number;
  readonly aliases: readonly Alias[];
  /** Empty for a loopback, which has none in truth. */
  readonly physicalAddress: Buffer;
  readonly hadLink: boolean;
  /** The daemon's uptime when the link was last seen to change, or 0. */
  readonly changedAt: number;
}

/** Above the kernel's numbers on any but a very busy host. */
const FIRST_MADE_INDEX = 1_000_001;

/** The host's interfaces, read at most once a second, with what has been seen of each before. */
export class InterfaceWatch {
  private known = new Map<string, WatchedInterface>();
  private nextIndex = FIRST_MADE_INDEX;

  constructor(private readonly appliance: Appliance) {}

  readonly list = everySecond((): readonly WatchedInterface[] => {
    const { running, options, uptime } = this.appliance;
    const devices = ALIASES.map((alias) => deviceOf(running, options.bind, alias));
    const watched = [...readHostInterfaces().values()].map((facts) => {
      const before = this.known.get(facts.device);
      return {
        ...facts,
        index: Number(attributeOf(facts.device, 'ifindex') ?? before?.index ?? this.nextIndex++),
        aliases: ALIASES.filter((_, place) => devices[place] === facts.device),
        physicalAddress: Buffer.from(
          facts.type === 'loopback' ? '' : (facts.hardwareAddress ?? '').replaceAll(':', ''),
          'hex',
        ),
        hadLink: facts.link === true || before?.hadLink === true,
        changedAt: before && before.link !== facts.link ? uptime : (before?.changedAt ?? 0),
      };
    });
    this.known = new Map(watched.map((each) => [each.device, each]));
    return watched;
  });
}
