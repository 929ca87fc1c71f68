// What can be done to an identity, whoever holds it.
import { cite, WeirError, type Invocation } from '../../../core/index.js';
import {
  armour,
  encryptedPem,
  namesOf,
  selfSign,
  signingRequest,
  type Certificate,
  type KeyKind,
} from '../../../protocols/pki/index.js';
import { logCertificate } from '../view.js';
import { Workshop } from '../workshop/workshop.js';
import { assemble, chainFrom } from './assemble.js';
import type { Holder } from './holder.js';
import { Identities, type Replacement } from './identities.js';
import { defaultNames, namesFrom, type SubjectArguments } from './subject.js';

export class Operations {
  private readonly identities: Identities;

  constructor(
    private readonly call: Invocation,
    private readonly holder: Holder,
  ) {
    this.identities = call.appliance.use(Identities);
  }

  /** A new key, and a self-signed certificate. */
  async generate(
    kind: KeyKind,
    subject: SubjectArguments,
    days: number | undefined,
    banned: boolean,
  ): Promise<void> {
    const { identities, holder } = this;
    identities.demandOpen(holder);
    const names = defaultNames(this.call.appliance, holder, subject);
    const key = await identities.makeKey(kind);
    await this.replace('generated', () => ({
      certificate: selfSign(key, names, days ?? holder.days),
      chain: [],
      key,
      banned,
    }));
  }

  /** A new self-signed certificate for the present key. */
  renew(subject: SubjectArguments, days: number | undefined): Promise<void> {
    const { identities, holder } = this;
    return this.replace('renewed', () => {
      const { certificate } = identities.get(holder);
      return {
        certificate: selfSign(
          identities.keyOf(holder),
          namesFrom(subject, namesOf(certificate)),
          days ?? holder.days,
        ),
        chain: [],
      };
    });
  }

  async import(texts: readonly string[], password: string | undefined, banned: boolean): Promise<void> {
    const workshop = this.call.appliance.use(Workshop);
    const parts = await Promise.all(texts.map((text) => workshop.read(text, password)));
    const material = {
      certificates: parts.flatMap((part) => part.certificates),
      keys: parts.flatMap((part) => part.keys),
    };
    await this.replace('imported', () => ({
      ...assemble(material, this.identities.find(this.holder), (text) => this.call.warn(text)),
      banned,
    }));
  }

  addToChain(given: readonly Certificate[]): Promise<void> {
    return this.replace('extended the chain of', () => {
      const { certificate, chain: kept } = this.identities.get(this.holder);
      const chain = chainFrom(certificate, given, kept, (text) => this.call.warn(text));
      if (given.some((each) => chain.some((link) => link.equals(each)))) return { certificate, chain };
      const last = chain.at(-1) ?? certificate;
      const wanted = last.isSelfSigned
        ? `It ends with ${cite(last.title)}, which is self-signed`
        : `The next must be ${last.issuer}`;
      throw new WeirError('INVALID_VALUE', `That did not sign any certificate in the chain. ${wanted}.`);
    });
  }

  /** Removes the certificate at `place`, from 1, and those above it. */
  cutChain(place: number): Promise<void> {
    return this.replace('cut the chain of', () => {
      const { certificate, chain } = this.identities.get(this.holder);
      return { certificate, chain: chain.slice(0, place - 1) };
    });
  }

  ban(): Promise<void> {
    return this.replace('banned the export of', () => ({
      ...this.identities.get(this.holder),
      banned: true,
    }));
  }

  request(subject: SubjectArguments): { pem: string } {
    const { identities, holder } = this;
    const names = namesFrom(subject, namesOf(identities.get(holder).certificate));
    return { pem: armour('CERTIFICATE REQUEST', signingRequest(identities.keyOf(holder), names)) };
  }

  /** The certificate and its chain, and with a password the key too. */
  async export(password: string | undefined): Promise<{ pem: string }> {
    const { identities, holder } = this;
    const { certificate, chain } = identities.get(holder);
    const certificates = [certificate, ...chain].map(({ pem }) => pem).join('');
    if (password === undefined) return { pem: certificates };
    if (!identities.isExportable(holder))
      throw new WeirError('DENIED', `The key of ${holder.title} is non-exportable.`);
    const key = await encryptedPem(identities.keyOf(holder), password);
    logCertificate(this.call, `exported the key of ${holder.title}`, certificate);
    return { pem: certificates + key };
  }

  /** `make` sees what is held now, and nothing else changes it meanwhile. */
  private replace(deed: string, make: () => Replacement): Promise<void> {
    return this.call.appliance.engine.exclusively(() => {
      const [before, replacement] = [this.identities.find(this.holder), make()];
      this.identities.put(this.holder, replacement);
      if (before && !before.certificate.isSelfSigned && replacement.certificate.isSelfSigned)
        this.call.warn('A self-signed certificate has replaced the one that a CA signed.');
      logCertificate(this.call, `${deed} ${this.holder.title}`, replacement.certificate);
    });
  }
}
