// The server's side of interception. Private keys stay here, and only one connection's keys go to the peer.
import { isIP } from 'node:net';
import {
  Opener,
  protocolList,
  readClientHello,
  selectSuites,
  type ClientHello,
} from '../../protocols/tls/index.js';
import type { Context } from '../context.js';
import type { Refusal, TlsOutcome } from '../contract.js';
import { forwarding, splice, type End } from '../ends/end.js';
import { causeOf, SocketEnd } from '../ends/socket-end.js';
import type { Flow } from '../flows.js';
import type { Stream } from '../inner/stream.js';
import {
  Certificates,
  HANDSHAKE_FAILED,
  sharesSuite,
  WANTS_CERTIFICATE,
  type Choice,
} from './certificates.js';
import { ClientHandshake, type Handover } from './handshake.js';
import { Preamble } from './preamble.js';
import { RecordReader } from './record-end.js';
import { HANDSHAKE_MS, SecureEnd } from './secure-end.js';
import { idOf, Servers, type Site } from './servers.js';

/** One connection, once its client has begun TLS. */
interface Attempt {
  readonly flow: Flow;
  readonly stream: Stream;
  readonly site: Site;
  readonly hello: ClientHello;
  readonly preamble: Preamble;
}

export class Interceptor {
  readonly servers = new Servers();
  private readonly certificates: Certificates;
  private readonly probes = new Map<string, Promise<Choice | Refusal>>();

  constructor(private readonly context: Context) {
    this.certificates = new Certificates(context);
  }

  /** For when certificates or settings change. */
  forget(): void {
    this.servers.forget();
    this.certificates.forget();
  }

  async carry(flow: Flow, stream: Stream): Promise<void> {
    const [server, preamble] = [flow.lan, new Preamble()];
    const begun = stream.nextSignal();
    const noting = (from: End, to: End, note: (bytes: Buffer) => void): { data(bytes: Buffer): void } => ({
      data(bytes) {
        note(bytes);
        if (!to.write(bytes)) from.pause();
      },
    });
    splice(
      stream,
      server,
      noting(stream, server, (bytes) => preamble.noteClient(bytes)),
      noting(server, stream, (bytes) => preamble.noteServer(bytes)),
    );
    const signal = await begun;
    if (!signal) return;
    for (const end of [stream, server]) end.detach();
    const bytes = Buffer.from(signal.kind === 'hello' ? signal.bytes : '', 'base64');
    const hello = readClientHello(bytes);
    if (typeof hello === 'string') {
      this.count('failed');
      resetBoth(stream, server);
      return;
    }
    const site = { server: flow.ends.server, name: hello.serverName, behind: preamble.destination };
    const attempt = { flow, stream, site, hello, preamble };
    const reason = this.objectionTo(attempt) ?? (await this.reasonToBypass(attempt));
    if (reason === undefined) return this.intercept(attempt, bytes);
    this.count('bypassed');
    stream.optimization = 'none';
    stream.signal({ kind: 'bypass', reason });
    this.context.flows.passThrough(flow, 'PU', reason);
    stream.unshift(bytes);
    splice(stream, server);
  }

  /** Once for each connection, when its handshake is settled. */
  private count(outcome: TlsOutcome): void {
    this.context.flows.tally.tls[outcome]++;
  }

  /** What says nothing of the server, and so is not listed. */
  private objectionTo({ site, hello, preamble }: Attempt): string | undefined {
    const settings = this.context.plan.tls;
    if (!settings.enabled) return 'TLS interception is off at the server side';
    if (preamble.kind === 'connect' && !settings.afterConnect)
      return 'Proxy support is off at the server side';
    if (preamble.kind === 'other' && !settings.midSession) return 'Mid-session TLS is off at the server side';
    if (hello.limitsFragments) return 'The client asks for short records';
    return site.name !== undefined && isIP(site.name) ? 'The client gave an address for a name' : undefined;
  }

  private async reasonToBypass(attempt: Attempt): Promise<string | undefined> {
    const [{ site, hello, flow }, { clientCiphers }] = [attempt, this.context.plan.tls];
    const outlook = this.servers.find(site, flow.ends.client.address) ?? (await this.foresee(attempt));
    if (outlook && 'refusal' in outlook) return outlook.refusal;
    const suites = outlook?.suites ?? selectSuites(clientCiphers).suites;
    return sharesSuite(hello, suites)
      ? undefined
      : 'The client offers no version and cipher that are allowed';
  }

  /** Undefined if only the connection itself can tell. */
  private async foresee(attempt: Attempt): Promise<Choice | Refusal | undefined> {
    const [{ site, preamble }, { plan, verdicts }] = [attempt, this.context];
    const name = plan.tls.sni ? site.name : undefined;
    const choice =
      verdicts.trust.pool ?? (name === undefined ? undefined : await this.certificates.for([name]));
    if (choice && 'refusal' in choice) return this.servers.note(site, choice);
    return preamble.canBeReplayed ? this.probe(attempt) : choice;
  }

  private probe(attempt: Attempt): Promise<Choice | Refusal> {
    const id = idOf(attempt.site);
    const probe = this.probes.get(id) ?? this.visit(attempt).finally(() => this.probes.delete(id));
    this.probes.set(id, probe);
    return probe;
  }

  /** Tries a server on a connection of its own, so that the client's can still pass through untouched. */
  private async visit(attempt: Attempt): Promise<Choice | Refusal> {
    const { site, hello, preamble } = attempt;
    const raw = new SocketEnd();
    raw.destroyAfter(HANDSHAKE_MS);
    try {
      await this.context.outbound.connect(raw, site.server, this.context.plan);
      if (!(await preamble.replay(raw))) throw new Error('it did not answer as it did before');
    } catch (error) {
      raw.destroy();
      return { refusal: `The server could not be probed: ${causeOf(error)}` };
    }
    const server = this.secure(raw, hello);
    const choice = await this.certificates.standIn(server, site.name);
    if ('refusal' in choice) server.reset();
    else {
      server.end();
      server.resume();
    }
    return this.servers.note(site, choice, { client: blamed(attempt, choice) });
  }

  /** A server that cannot be probed is not tried again unasked, since each try would cost a connection. */
  private failLate(attempt: Attempt, refusal: string): void {
    const { site, preamble, flow } = attempt;
    const until = refusal === WANTS_CERTIFICATE ? 'cleared' : preamble.canBeReplayed ? 'hour' : 'change';
    this.servers.note(site, { refusal }, { until, client: blamed(attempt, { refusal }) });
    const server = site.name ?? flow.ends.server.address;
    this.context.journal.log(
      'warning',
      `A connection to ${server} failed, and later ones are bypassed. ${refusal}.`,
    );
  }

  private secure(raw: End, { serverName, protocols }: ClientHello): SecureEnd {
    return new SecureEnd(raw, {
      secureContext: this.certificates.serverContext,
      servername: serverName,
      ...(protocols.length > 0 && { ALPNProtocols: protocolList(protocols) }),
    });
  }

  /** From here on, a failure costs the connection. */
  private async intercept(attempt: Attempt, helloBytes: Buffer): Promise<void> {
    const { flow, stream, site, hello } = attempt;
    const [server, { optimization }] = [this.secure(flow.lan, hello), stream];
    const fail = (): void => resetBoth(stream, server);
    const choice = await this.certificates.standIn(server, site.name);
    if ('refusal' in choice) {
      this.failLate(attempt, choice.refusal);
      this.count('failed');
      fail();
      return;
    }
    this.servers.note(site, choice);
    server.onLateRequest = () => {
      this.failLate(attempt, WANTS_CERTIFICATE);
      // OpenSSL is in the middle of its work.
      setImmediate(fail);
    };
    stream.optimization = 'none';
    const protocol = typeof server.tls.alpnProtocol === 'string' ? server.tls.alpnProtocol : undefined;
    const outcome = await new ClientHandshake(stream, choice.secureContext, protocol).run(helloBytes);
    if ('cause' in outcome) {
      const refusal = `The handshake with the client failed: ${outcome.cause}`;
      if (outcome.isObjection) this.servers.note(site, { refusal }, { client: flow.ends.client.address });
      this.count('failed');
      fail();
      return;
    }
    [stream.optimization, flow.intercepted] = [optimization, true];
    this.count('intercepted');
    await handOver(stream, server, outcome);
  }
}

/** The server may have failed the handshake for the protocols that this client named, which says nothing of the others. */
function blamed({ hello, flow }: Attempt, outcome: Choice | Refusal): string | undefined {
  const hasFailed = 'refusal' in outcome && outcome.refusal.startsWith(HANDSHAKE_FAILED);
  return hasFailed && hello.protocols.length > 0 ? flow.ends.client.address : undefined;
}

function resetBoth(a: End, b: End): void {
  a.reset();
  b.reset();
}

/** Until the peer has the keys, the client's records are read here, which saves its first request a round trip. */
async function handOver(
  stream: Stream,
  server: SecureEnd,
  { suite, keys, sequence, consumed }: Handover,
): Promise<void> {
  const [client, own] = [keys.client.toString('base64'), keys.server.toString('base64')];
  stream.signal({ kind: 'keys', suite: suite.name, client, server: own, sequence, consumed });
  const reader = new RecordReader(new Opener(suite, keys.client, suite.version === 'TLSv1.3' ? 0 : 1));
  const [onward, switched] = [forwarding(stream, server), stream.nextSignal()];
  const data = (bytes: Buffer): void => {
    const plain = reader.read(bytes);
    if (!plain) resetBoth(stream, server);
    else if (plain.length > 0) onward.data(plain);
    if (reader.isClosed) server.end();
  };
  splice(stream, server, { data, end: () => server.end(true) });
  if ((await switched)?.kind !== 'plain') return;
  stream.attach(onward);
  stream.resume();
}
