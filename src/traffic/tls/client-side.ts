// The client's side of interception. It has no certificate or private key: it is given one connection's keys.
import type { Message } from '../../protocols/inner/index.js';
import {
  mayBeginHello,
  Opener,
  readClientHello,
  Sealer,
  secretLength,
  suiteNamed,
} from '../../protocols/tls/index.js';
import type { Context } from '../context.js';
import type { Plan } from '../contract.js';
import { forwarding, splice, type End } from '../ends/end.js';
import type { Flow } from '../flows.js';
import type { Stream } from '../inner/stream.js';
import { FRAME_COST } from '../inner/window.js';
import { RecordEnd } from './record-end.js';

/** What only looks like the start of a ClientHello is held no longer than this. */
const HELLO_MS = 2000;
const TELLING_BYTES = 6;
/** It goes to the peer in one frame. */
const MOST_WITH_HELLO = 2 ** 17;
const MOST_EARLY_BYTES = 2 ** 18;

/** Carries a connection as it is, and calls `found` in place of sending on a ClientHello. */
function watchForHello(
  client: End,
  stream: Stream,
  settings: Plan['tls'],
  found: (hello: Buffer) => void,
): void {
  const onward = forwarding(client, stream);
  let [held, isFirst, isWatching] = [Buffer.alloc(0), true, true];
  let timer: NodeJS.Timeout | undefined;
  const release = (): void => {
    const bytes = held;
    clearTimeout(timer);
    [held, timer] = [Buffer.alloc(0), undefined];
    if (bytes.length === 0) return;
    const isConnect = bytes.toString('latin1', 0, 8) === 'CONNECT ';
    if (isFirst) isWatching = isConnect ? settings.afterConnect : settings.midSession;
    isFirst = false;
    onward.data(bytes);
  };
  const data = (bytes: Buffer): void => {
    const mayBegin = isWatching && bytes.length >= TELLING_BYTES && mayBeginHello(bytes);
    if (held.length === 0 && !isFirst && !mayBegin) {
      onward.data(bytes);
      return;
    }
    held = Buffer.concat([held, bytes]);
    const hello = held.length > MOST_WITH_HELLO ? 'other' : readClientHello(held);
    if (hello === 'incomplete') timer ??= setTimeout(release, HELLO_MS);
    else if (hello === 'other') release();
    else {
      clearTimeout(timer);
      found(held);
    }
  };
  const end = (): void => {
    release();
    stream.end();
  };
  splice(client, stream, { data, end });
}

function takeOver(
  client: End,
  keys: Message<'signal'> & { kind: 'keys' },
  sent: Buffer,
): RecordEnd | undefined {
  const suite = suiteNamed(keys.suite);
  const [reading, writing] = [Buffer.from(keys.client, 'base64'), Buffer.from(keys.server, 'base64')];
  if (
    !suite ||
    keys.consumed > sent.length ||
    [reading, writing].some(({ length }) => length !== secretLength(suite))
  )
    return undefined;
  const opener = new Opener(suite, reading, suite.version === 'TLSv1.3' ? 0 : 1);
  return new RecordEnd(
    client,
    opener,
    new Sealer(suite, writing, keys.sequence),
    sent.subarray(keys.consumed),
  );
}

/** Carries a connection whose TLS the peer may intercept. */
export async function carryTls({ plan, flows }: Context, flow: Flow, stream: Stream): Promise<void> {
  const [client, { optimization }] = [flow.lan, stream];
  const verdict = stream.nextSignal();
  // The client may not wait for the keys to arrive here, so all that it sends until then is kept.
  const sent: Buffer[] = [];
  let sentBytes = 0;
  watchForHello(client, stream, plan.tls, (hello) => {
    stream.signal({ kind: 'hello', bytes: hello.toString('base64') });
    stream.optimization = 'none';
    sent.push(hello);
    const data = (bytes: Buffer): void => {
      sent.push(Buffer.from(bytes));
      sentBytes += bytes.length + FRAME_COST;
      if (!stream.write(bytes) || sentBytes > MOST_EARLY_BYTES) client.pause();
    };
    const drain = (): void => {
      if (sentBytes <= MOST_EARLY_BYTES) client.resume();
    };
    client.attach({ ...forwarding(client, stream), data });
    stream.attach({ ...forwarding(stream, client), drain });
  });
  const signal = await verdict;
  if (!signal) return;
  client.detach();
  if (signal.kind === 'bypass') {
    flows.passThrough(flow, 'PU', signal.reason);
    splice(client, stream);
    return;
  }
  const secure = signal.kind === 'keys' && sent.length > 0 && takeOver(client, signal, Buffer.concat(sent));
  sent.length = 0;
  if (!secure) {
    stream.abort();
    client.reset();
    return;
  }
  stream.signal({ kind: 'plain' });
  [stream.optimization, flow.intercepted] = [optimization, true];
  splice(secure, stream);
}
