import { parseAddress, Subnet, type Address } from '../protocols/ip/index.js';
import type { InPathRule, Match, PeeringRule, Plan } from './contract.js';
import type { Ends } from './flows.js';

/** SMB, MAPI and Citrix. */
const SECURE_PROTOCOL_PORTS = [135, 139, 445, 1494, 2598, 7830];
const HTTPS = 443;

interface Compiled<Rule> {
  readonly rule: Rule;
  readonly number: number;
  readonly subnets: readonly (Subnet | undefined)[];
}

function compile<Rule extends Match & { peer?: string | undefined }>(
  rules: readonly Rule[],
): Compiled<Rule>[] {
  return rules.map((rule, place) => ({
    rule,
    number: place + 1,
    subnets: [rule.peer, rule.source, rule.destination].map((cidr) => (cidr ? new Subnet(cidr) : undefined)),
  }));
}

function firstMatch<Rule extends Match>(
  rules: readonly Compiled<Rule>[],
  { client, server }: Ends,
  peer = client.address,
): (Rule & { number: number }) | undefined {
  if (rules.length === 0) return undefined;
  const addresses = [peer, client.address, server.address].map(parseAddress);
  const found = rules.find(
    ({ rule, subnets }) =>
      (rule.ports?.some(([first, last]) => server.port >= first && server.port <= last) ?? true) &&
      addresses.every((address: Address, place) => subnets[place]?.has(address) ?? true),
  );
  return found && { ...found.rule, number: found.number };
}

/** The rules of one plan. The first that matches decides. */
export class Rules {
  private readonly inPath: Compiled<InPathRule>[];
  private readonly peering: Compiled<PeeringRule>[];

  constructor(private readonly plan: Plan) {
    this.inPath = compile(plan.rules);
    this.peering = compile(plan.peering.rules);
  }

  forClient(ends: Ends): (InPathRule & { number: number }) | undefined {
    return firstMatch(this.inPath, ends);
  }

  forPeer(peer: string, ends: Ends): (PeeringRule & { number: number }) | undefined {
    return firstMatch(this.peering, ends, peer);
  }

  /** Whether any connection could be taken from there without authentication. */
  mayAccept(peer: string): boolean {
    const address = parseAddress(peer);
    return this.peering.some(
      ({ rule, subnets }) => rule.action === 'accept' && (subnets[0]?.has(address) ?? true),
    );
  }

  intercepts(rule: InPathRule, port: number): boolean {
    return this.plan.tls.enabled && (rule.tls || port === HTTPS);
  }

  /** Of traffic whose TLS is not intercepted. */
  wantsEncryption(port: number): boolean {
    const { trafficType } = this.plan.peering;
    return trafficType === 'all' || (trafficType !== 'ssl-only' && SECURE_PROTOCOL_PORTS.includes(port));
  }
}
