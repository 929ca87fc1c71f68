import { setTimeout as sleep } from 'node:timers/promises';
import type { Appliance } from '../../core/index.js';
import {
  chainOf,
  namesOf,
  PkiError,
  selfSign,
  signingRequest,
  type Certificate,
  type Verdict,
} from '../../protocols/pki/index.js';
import {
  capabilitiesIn,
  certificatesOffered,
  respondersAmong,
  Transaction,
  type Exchange,
  type Responders,
} from '../../protocols/scep/index.js';
import {
  Authorities,
  httpExchange,
  Identities,
  PEERING,
  serverFault,
  type Replacement,
  type Terms,
} from '../certificates/index.js';
import { Verifier } from '../verification/index.js';
import { mostPolls, passphrase, pollMinutes, timeout, trusted } from './settings.js';

const MOST_BYTES = 2 ** 20;
const MOST_TIERS = 3;
const MOST_ISSUED = 10;
/** It must outlast the polling. */
const SIGNER_DAYS = 3650;

export interface Order {
  readonly url: string;
  readonly newKey: boolean;
  readonly signal: AbortSignal;
  /** Told that the request is pending, after so many polls. */
  onPending(polls: number, nextPoll: number): void;
}

/** One conversation with a SCEP server. It stores nothing. */
export class Enrolment {
  private readonly terms: Terms;
  private offered: readonly Certificate[] = [];

  constructor(
    private readonly appliance: Appliance,
    private readonly order: Order,
  ) {
    const verify = (presented: readonly Certificate[]): Promise<Verdict> =>
      appliance.use(Verifier).verify('peers', presented, { anchors: this.anchors, purpose: 'server' });
    this.terms = { appliance, seconds: timeout.get(appliance.running), signal: order.signal, verify };
  }

  /** A WeirError's message is a sentence about the server that begins "it". */
  run(): Promise<Replacement> {
    return this.converse().catch((error: unknown) => {
      throw error instanceof PkiError ? serverFault(error.message) : error;
    });
  }

  private get anchors(): Certificate[] {
    const { all } = this.appliance.use(Authorities);
    return trusted.all(this.appliance.running).flatMap(({ ca }) => all.get(ca)?.certificate ?? []);
  }

  private async converse(): Promise<Replacement> {
    const { appliance, order } = this;
    const identities = appliance.use(Identities);
    const [present, presentKey] = [identities.get(PEERING), identities.keyOf(PEERING)];
    const names = namesOf(present.certificate);
    // The reply is encrypted to the key that signs the request, which only RSA allows.
    const bits = presentKey.asymmetricKeyDetails?.modulusLength;
    const key =
      bits && !order.newKey ? presentKey : await identities.makeKey({ algorithm: 'rsa', bits: bits ?? 2048 });

    const capabilities = capabilitiesIn(
      (await httpExchange(this.urlFor('GetCACaps'), this.terms, MOST_BYTES)).body.toString('latin1'),
    );
    const responders = await this.findResponders();
    const isRenewal =
      capabilities.renewal &&
      bits !== undefined &&
      present.certificate.isIssuedBy(responders.ca) &&
      (await this.verify(present.certificate, present.chain)).trusted;
    const signatory = isRenewal
      ? { certificate: present.certificate, key: presentKey }
      : { certificate: selfSign(key, names, SIGNER_DAYS), key };
    const transaction = new Transaction(signatory, responders, capabilities);
    const request = transaction.request(
      signingRequest(key, names, passphrase.get(appliance.running)),
      isRenewal,
    );
    const first = request.read(await this.operate(request.message, capabilities.post));
    const answer =
      first === 'pending' ? await this.poll(() => transaction.poll(names), capabilities.post) : first;

    const issued = answer.slice(0, MOST_ISSUED);
    const certificate = issued.find(({ x509 }) => x509.checkPrivateKey(key));
    if (!certificate) throw serverFault('it issued a certificate for another key');
    const verdict = await this.verify(certificate, issued, 'peer');
    if (!verdict.trusted) throw serverFault(`it issued a certificate that is refused: ${verdict.reason}`);
    if (certificate.details.subjectName !== present.certificate.details.subjectName)
      appliance.log(
        'warning',
        'scep',
        `The CA changed the subject that was asked for, to ${certificate.subject}.`,
      );
    return { certificate, chain: verdict.path.slice(1), key };
  }

  /** A poll that gets no reply counts as one, since the request still waits at the CA. */
  private async poll(next: () => Exchange, post: boolean): Promise<Certificate[]> {
    const { appliance, order } = this;
    let [polls, failure]: [number, Error | undefined] = [0, undefined];
    for (; polls < mostPolls.get(appliance.running); polls++) {
      const wait = pollMinutes.get(appliance.running) * 60_000;
      order.onPending(polls, Date.now() + wait);
      await sleep(wait, undefined, { signal: order.signal });
      const exchange = next();
      const reply = await this.operate(exchange.message, post).catch((error: unknown) => error as Error);
      failure = reply instanceof Error ? reply : undefined;
      const answer = reply instanceof Error ? 'pending' : exchange.read(reply);
      if (answer !== 'pending') return answer;
    }
    throw failure ?? serverFault(`it still has the request pending after ${polls} polls`);
  }

  private async verify(
    leaf: Certificate,
    others: readonly Certificate[],
    purpose?: 'peer',
  ): Promise<Verdict> {
    const presented = [leaf, ...others, ...this.offered];
    const verdict = await this.appliance
      .use(Verifier)
      .verify('peers', presented, { anchors: this.anchors, purpose });
    if (!verdict.trusted || verdict.path.filter(({ details }) => details.isCa).length <= MOST_TIERS)
      return verdict;
    return { trusted: false, reason: `"${leaf.title}" is under more than ${MOST_TIERS} tiers of CAs` };
  }

  private async findResponders(): Promise<Responders> {
    this.offered = certificatesOffered(await this.ask(this.urlFor('GetCACert')));
    const { anchors } = this;
    const paths = [];
    for (const certificate of this.offered) {
      const verdict = await this.verify(certificate, []);
      // The trust list may begin below the root, and the CAs above it then play no part.
      const isAbove = (each: Certificate): boolean => chainOf(each, this.offered).includes(certificate);
      if (verdict.trusted) paths.push(verdict.path);
      else if (!anchors.some(isAbove))
        throw serverFault(
          `it offers a certificate (SHA-256 ${certificate.fingerprint}) that the SCEP trust list refuses: ${verdict.reason}`,
        );
    }
    return respondersAmong(paths);
  }

  private urlFor(operation: string): URL {
    const url = new URL(this.order.url);
    url.searchParams.set('operation', operation);
    return url;
  }

  private operate(body: Buffer, post: boolean): Promise<Buffer> {
    const url = this.urlFor('PKIOperation');
    if (!post) url.searchParams.set('message', body.toString('base64'));
    return this.ask(url, post ? body : undefined);
  }

  private async ask(url: URL, sent?: Buffer): Promise<Buffer> {
    const { status, body } = await httpExchange(
      url,
      this.terms,
      MOST_BYTES,
      sent && { type: 'application/x-pki-message', body: sent },
    );
    if (status === 200) return body;
    throw serverFault(`it answered ${url.searchParams.get('operation') ?? ''} with HTTP status ${status}`);
  }
}
