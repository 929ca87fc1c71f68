import { prepareEdit, type Appliance, type Edit, type Invocation } from '../../core/index.js';
import { Authorities, Identities, Peers, PEERING, serverNamed } from '../certificates/index.js';
import { Nameplate } from '../system/index.js';
import type { Content } from './content.js';
import { unpack } from './envelope.js';
import { carriedEdit } from './settings.js';

export interface Imported extends Record<'servers' | 'authorities' | 'peers' | 'settings', number> {
  readonly peering: 'replaced' | 'another appliance' | 'absent';
}

function store(appliance: Appliance, content: Content): void {
  const identities = appliance.use(Identities);
  for (const { sets, ...named } of content.authorities)
    for (const set of sets) appliance.use(Authorities).add(set, named, true);
  for (const peer of content.peers) appliance.use(Peers).put(peer);
  for (const { name, ...identity } of content.servers) identities.put(serverNamed(name), identity);
  if (content.peering) identities.put(PEERING, content.peering);
}

/** All or nothing. It adds and overwrites, and never deletes. */
export async function bulkImport(call: Invocation, text: string, password: string): Promise<Imported> {
  const { appliance, actor } = call;
  const json = await unpack(text, password);
  // zod is loaded only where it is used.
  const read = await (await import('./content.js')).readContent(json);
  const isOwn = read.serial === appliance.use(Nameplate).serial;
  const content = isOwn ? read : { ...read, peering: undefined };
  const edits: Edit[] = [];
  for (const line of content.commands)
    edits.push(await prepareEdit(appliance, actor, carriedEdit(appliance, line)));

  const authorities = appliance.use(Authorities);
  const arriving = new Map(content.authorities.map((each) => [each.name, each]));
  try {
    await appliance.commit({
      actor,
      summary: call.record,
      edit(draft) {
        authorities.arriving = arriving;
        for (const { command, args } of edits) command.apply(draft, args);
      },
      alongside: () => store(appliance, content),
    });
  } finally {
    if (authorities.arriving === arriving) authorities.arriving = new Map();
  }
  const { servers, peers, peering } = content;
  return {
    peering: peering ? 'replaced' : isOwn ? 'absent' : 'another appliance',
    servers: servers.length,
    authorities: arriving.size,
    peers: peers.length,
    settings: edits.length,
  };
}
