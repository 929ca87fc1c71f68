// Sends routed traffic to the service, by nftables.
import koffi from 'koffi';
import type { InPathRule, Plan } from './contract.js';

/** It belongs to this process's netlink socket, so the kernel removes it however the process ends. */
const TABLE = 'inet weir';
/** It redirects nothing. It keeps NAT alive, or the resets of a killed service would leave from the wrong address. */
const ANCHOR = 'inet weir_nat';
const HOOK = 'type nat hook prerouting priority -110; policy accept;';
const VERDICTS = { 'pass-through': 'accept', deny: 'reject with tcp reset', discard: 'drop' };

/** Runs a script as one transaction, and throws if it is refused. */
function openNftables(): (script: string) => void {
  let library;
  try {
    library = koffi.load('libnftables.so.1');
  } catch {
    throw new Error('libnftables is not installed. It comes with nftables');
  }
  const context: unknown = library.func('void *nft_ctx_new(uint32_t)')(0);
  library.func('int nft_ctx_buffer_error(void *)')(context);
  const run = library.func('int nft_run_cmd_from_buffer(void *, const char *)');
  const errors = library.func('const char *nft_ctx_get_error_buffer(void *)');
  return (script) => {
    if (run(context, script) === 0) return;
    throw new Error(`nftables refused: ${/(?:Error: )?(.*)/.exec(String(errors(context)))?.[1] ?? ''}`);
  };
}

/** Undefined for a rule whose two addresses are of different families, which matches nothing. */
function conditionOf({ source, destination, ports }: InPathRule): string | undefined {
  const family = (cidr: string): string => (cidr.includes(':') ? 'ip6' : 'ip');
  if (source && destination && family(source) !== family(destination)) return undefined;
  return [
    'meta l4proto tcp',
    source && `${family(source)} saddr ${source}`,
    destination && `${family(destination)} daddr ${destination}`,
    ports &&
      `tcp dport { ${ports.map(([first, last]) => (first === last ? first : `${first}-${last}`)).join(', ')} }`,
  ]
    .filter(Boolean)
    .join(' ');
}

/** What is not to be optimized never leaves the kernel, and so keeps its addresses and outlives the service. */
function statementsOf({ inPathDevices, innerPort, rules }: Plan, port: number, isPaused: boolean): string[] {
  if (inPathDevices.length === 0) return [];
  const redirect = `redirect to :${port}`;
  const optimize = isPaused ? 'accept' : redirect;
  const ruled = rules.flatMap((rule) => {
    const [condition, { action }] = [conditionOf(rule), rule];
    const verdict = action === 'auto-discover' || action === 'fixed-target' ? optimize : VERDICTS[action];
    return condition ? [`${condition} ${verdict}`] : [];
  });
  return [
    'meta l4proto != tcp accept',
    // Connections that are older than the table look new to conntrack.
    'tcp flags & (syn | ack) != syn accept',
    'fib daddr type != unicast accept',
    `tcp dport ${innerPort} ${redirect}`,
    `iifname != { ${inPathDevices.map((device) => `"${device}"`).join(', ')} } accept`,
    ...ruled,
    `meta l4proto tcp ${optimize}`,
  ];
}

export class InPath {
  private run: ((script: string) => void) | undefined;
  private applied = '';

  get isPrepared(): boolean {
    return this.run !== undefined;
  }

  /** Makes the tables, which redirect nothing yet. */
  prepare(): void {
    if (this.run) return;
    const run = openNftables();
    run(`
      add table ${ANCHOR}
      delete table ${ANCHOR}
      table ${ANCHOR} { chain anchor { ${HOOK} ct state new accept; }; }
      table ${TABLE} { flags owner; chain intercept { ${HOOK} }; }`);
    this.run = run;
  }

  apply(plan: Plan, port: number, isPaused: boolean): void {
    const rules = statementsOf(plan, port, isPaused).map(
      (statement) => `add rule ${TABLE} intercept ${statement}`,
    );
    const script = [`flush chain ${TABLE} intercept`, ...rules].join('\n');
    if (script !== this.applied) this.run?.(script);
    this.applied = script;
  }

  /** Call it once no redirected connection is left. */
  remove(): void {
    this.run?.(`add table ${ANCHOR}\ndelete table ${ANCHOR}`);
  }
}
