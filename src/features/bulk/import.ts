import { cite, Pacer, prepareEdit, WeirError, type Edit, type Invocation } from '../../core/index.js';
import type { Certificate } from '../../protocols/pki/index.js';
import {
  Authorities,
  Identities,
  logCertificate,
  Peers,
  PEERING,
  serverNamed,
  SET_TITLES,
} from '../certificates/index.js';
import { Nameplate } from '../system/index.js';
import type { Content } from './content.js';
import { unpack } from './envelope.js';
import { carriedEdit } from './settings.js';

export interface Imported extends Record<'servers' | 'authorities' | 'peers' | 'settings', number> {
  readonly peering: 'replaced' | 'another appliance' | 'absent';
}

/** What was done, to which certificate. */
type Deed = readonly [string, Certificate];

function storeAuthorities({ appliance }: Invocation, { authorities: given }: Content): Deed[] {
  const authorities = appliance.use(Authorities);
  return given.flatMap(({ sets, ...named }) => {
    const unasked = authorities.displacedIn(named).find((set) => !sets.includes(set));
    if (unasked)
      throw new WeirError(
        'CONFLICT',
        `Another certificate is named ${cite(named.name)} in ${SET_TITLES[unasked]}, where the export's would ` +
          'take its place unasked. Remove it there first. Nothing was changed.',
      );
    for (const set of sets) authorities.add(set, named, true);
    return sets.map((set): Deed => [
      `imported ${cite(named.name)} into ${SET_TITLES[set]}`,
      named.certificate,
    ]);
  });
}

/** An old export must not undo the refusal of a peer. */
function storePeers(call: Invocation, { peers: given }: Content): Deed[] {
  const peers = call.appliance.use(Peers);
  return given.flatMap((peer): Deed[] => {
    if (peer.list === 'white' && peers.isBlack(peer.certificate)) {
      call.warn(`${peer.address} is white in the export, and stays on the black list here.`);
      return [];
    }
    peers.put(peer);
    return [[`imported ${peer.address} onto the ${peer.list} list`, peer.certificate]];
  });
}

function storeIdentities({ appliance }: Invocation, { servers, peering }: Content): Deed[] {
  const all = servers.map(({ name, ...identity }) => ({ holder: serverNamed(name), identity }));
  return [...all, ...(peering ? [{ holder: PEERING, identity: peering }] : [])].map(
    ({ holder, identity }) => {
      appliance.use(Identities).put(holder, identity);
      return [`imported ${holder.title}`, identity.certificate];
    },
  );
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
  let deeds: Deed[] = [];
  try {
    await appliance.commit({
      actor,
      summary: call.record,
      edit(draft) {
        authorities.arriving = arriving;
        for (const { command, args } of edits) command.apply(draft, args);
      },
      alongside() {
        deeds = [storeAuthorities, storePeers, storeIdentities].flatMap((store) => store(call, content));
      },
    });
  } finally {
    if (authorities.arriving === arriving) authorities.arriving = new Map();
  }
  const pacer = new Pacer();
  for (const [deed, certificate] of deeds) {
    logCertificate(call, deed, certificate);
    if (pacer.due) await pacer.rest();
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
