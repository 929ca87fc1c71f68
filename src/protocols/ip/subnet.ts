import ipaddr from 'ipaddr.js';

export type Address = ReturnType<typeof ipaddr.process>;

/** A peer's address as a socket gives it, which may have a zone or be IPv4 inside IPv6. */
export function parseAddress(text: string): Address {
  return ipaddr.process(text.replace(/%.*/, ''));
}

/** A range in CIDR notation, ready to match. */
export class Subnet {
  readonly family: 'ipv4' | 'ipv6';
  readonly prefixLength: number;
  private readonly range: [Address, number];

  constructor(cidr: string) {
    this.range = ipaddr.parseCIDR(cidr);
    this.family = this.range[0].kind();
    this.prefixLength = this.range[1];
  }

  has(address: Address): boolean {
    return address.kind() === this.family && address.match(this.range);
  }
}
