// Reaching the servers of a PKI. Each failure is a WeirError whose message is a sentence about the server that begins "it".
import { once } from 'node:events';
import { connect, isIP, type Socket } from 'node:net';
import {
  checkServerIdentity,
  connect as connectTls,
  type DetailedPeerCertificate,
  type TLSSocket,
} from 'node:tls';
import { messageOf, WeirError, type Appliance } from '../../../core/index.js';
import { Certificate, type Verdict } from '../../../protocols/pki/index.js';
import { resolveHost } from '../../system/index.js';

const PORTS: Partial<Record<string, number>> = { 'http:': 80, 'https:': 443, 'ldap:': 389, 'ldaps:': 636 };
const LONGEST_CHAIN = 10;

export function serverFault(what: string): WeirError {
  return new WeirError('UNAVAILABLE', what);
}

function presentedBy(socket: TLSSocket): Certificate[] {
  const chain = new Set<DetailedPeerCertificate>();
  let link = socket.getPeerCertificate(true) as DetailedPeerCertificate | undefined;
  for (; link && !chain.has(link) && chain.size < LONGEST_CHAIN; link = link.issuerCertificate)
    chain.add(link);
  return [...chain].map(({ raw }) => new Certificate(raw));
}

function isFor(host: string, socket: TLSSocket): boolean {
  const certificate = socket.getPeerCertificate();
  // Name constraints take no common name of one label for a host, so neither may this.
  const subject = /\.[^.]/.test(host) ? certificate.subject : { ...certificate.subject, CN: '' };
  return checkServerIdentity(host, { ...certificate, subject }) === undefined;
}

export interface Terms {
  readonly appliance: Appliance;
  /** For the whole visit, so that a server cannot hold on by sending slowly. */
  readonly seconds: number;
  /** By `performance.now`, for visits that share those seconds. */
  readonly since?: number;
  readonly signal: AbortSignal;
  /** Judges the chain that a TLS server presents. Nothing is sent before it agrees. */
  verify(presented: readonly Certificate[]): Verdict | Promise<Verdict>;
}

/** Connects, and gives `talk` the socket until it is done or the time is up. */
export async function visit<T>(url: URL, terms: Terms, talk: (socket: Socket) => Promise<T>): Promise<T> {
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const ending = new AbortController();
  const attempt = async (): Promise<T> => {
    const where = {
      host: await resolveHost(terms.appliance.running, host),
      port: Number(url.port || PORTS[url.protocol]),
    };
    ending.signal.throwIfAborted();
    const secure = url.protocol.endsWith('s:')
      ? connectTls({
          ...where,
          servername: isIP(host) ? undefined : host,
          minVersion: 'TLSv1.2',
          rejectUnauthorized: false,
        })
      : undefined;
    const socket = (secure ?? connect(where)).on('error', () => undefined);
    ending.signal.addEventListener('abort', () => socket.destroy());
    await once(socket, secure ? 'secureConnect' : 'connect');
    if (!secure) return talk(socket);
    if (!isFor(host, secure)) throw serverFault(`its certificate is not for ${host}`);
    const verdict = await terms.verify(presentedBy(secure));
    if (!verdict.trusted) throw serverFault(`its certificate is refused: ${verdict.reason}`);
    return talk(socket);
  };
  terms.signal.throwIfAborted();
  const cutOff = new Promise<never>((_, reject) => {
    const timer = setTimeout(
      () => reject(serverFault(`it did not finish within the limit of ${terms.seconds} s`)),
      terms.seconds * 1000 - (terms.since === undefined ? 0 : performance.now() - terms.since),
    );
    const cancel = (): void => reject(serverFault('it was cut off'));
    terms.signal.addEventListener('abort', cancel);
    ending.signal.addEventListener('abort', () => {
      clearTimeout(timer);
      terms.signal.removeEventListener('abort', cancel);
    });
  });
  try {
    return await Promise.race([attempt(), cutOff]);
  } catch (error) {
    if (error instanceof WeirError) throw error;
    const { code, reason } = error as { code?: string; reason?: string };
    throw serverFault(
      code === 'ECONNREFUSED'
        ? 'nothing listens at its port'
        : `it cannot be talked to: ${reason ?? messageOf(error)}`,
    );
  } finally {
    ending.abort();
  }
}
