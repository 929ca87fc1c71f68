import { networkInterfaces, type NetworkInterfaceInfo } from 'node:os';
import { readHostFile, readHostTable } from './host-files.js';

export interface Traffic {
  readonly bytes: number;
  readonly packets: number;
  readonly errors: number;
}

export interface HostInterface {
  readonly device: string;
  readonly up?: boolean;
  readonly link?: boolean;
  readonly type?: string;
  readonly mtu?: number;
  readonly hardwareAddress?: string;
  readonly addresses: readonly { address: string; netmask: string; cidr: string | null }[];
  readonly received: Traffic;
  readonly sent: Traffic;
}

// ARPHRD_ numbers, from linux/if_arp.h.
const TYPES: Partial<Record<string, string>> = {
  1: 'ethernet',
  512: 'ppp',
  772: 'loopback',
  65534: 'tunnel',
};

function counters(): Map<string, number[]> {
  const lines = readHostFile('/proc/net/dev')?.split('\n').slice(2) ?? [];
  return new Map(
    lines.map((line) => {
      const [name = '', figures = ''] = line.split(':');
      return [name.trim(), figures.trim().split(/\s+/).map(Number)];
    }),
  );
}

export function hostInterfaceNames(): string[] {
  return [...counters().keys()].sort();
}

/** The addresses of the interfaces that are up, by interface. `eth0:1` is a label on `eth0`. */
export function hostAddresses(): (NetworkInterfaceInfo & { device: string })[] {
  return Object.entries(networkInterfaces()).flatMap(([label, addresses = []]) =>
    addresses.map((address) => ({ ...address, device: label.replace(/:.*/, '') })),
  );
}

export function defaultRouteDevice(): string | undefined {
  const v4 = readHostTable('/proc/net/route').find((row) => row[1] === '00000000' && row[7] === '00000000');
  const v6 = readHostTable('/proc/net/ipv6_route').find((row) => row[1] === '00' && row[9] !== 'lo');
  return v4?.[0] ?? v6?.[9];
}

export function readHostInterfaces(): Map<string, HostInterface> {
  const addresses = hostAddresses();
  const read = (device: string, figures: number[]): HostInterface => {
    const attribute = (name: string): string | undefined => readHostFile(`/sys/class/net/${device}/${name}`);
    const traffic = ([bytes = 0, packets = 0, errors = 0]: number[]): Traffic => ({ bytes, packets, errors });
    const [flags, mtu] = [attribute('flags'), attribute('mtu')];
    return {
      device,
      up: flags === undefined ? undefined : (Number(flags) & 1) === 1,
      link: flags === undefined ? undefined : attribute('carrier') === '1',
      type: TYPES[attribute('type') ?? ''],
      mtu: mtu === undefined ? undefined : Number(mtu),
      hardwareAddress: attribute('address')?.toUpperCase(),
      addresses: addresses
        .filter((each) => each.device === device)
        .map(({ address, netmask, cidr }) => ({ address, netmask, cidr })),
      received: traffic(figures),
      sent: traffic(figures.slice(8)),
    };
  };
  return new Map([...counters()].map(([device, figures]) => [device, read(device, figures)]));
}
