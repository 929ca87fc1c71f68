import type { Appliance, Collection } from '../../core/index.js';
import { Certificate, DAY_MS, ldapName } from '../../protocols/pki/index.js';
import { Authorities, type TrustSet } from '../certificates/index.js';
import { digestOf, issuerId } from './lists.js';

const MOST_LEARNED = 1000;
const REMEMBERED_MS = 30 * DAY_MS;
/** Of one certificate, and the URIs of one point. */
const MOST_EACH = 8;

/** A point, as one certificate names it. */
export interface Sighting {
  readonly certificate: Certificate;
  readonly issuer: Certificate;
  readonly uris: readonly string[];
}

interface Learned extends Sighting {
  readonly set: TrustSet;
  /** The fingerprint of the anchor that the chain led to. */
  readonly anchor: string;
  readonly until: number;
}

export function urisOf({ details }: Certificate): string[][] {
  const each = details.distributionPoints.map((names) =>
    names.flatMap(({ uniformResourceIdentifier, directoryName }) => {
      const uri = directoryName
        ? `ldap:///${encodeURIComponent(ldapName(directoryName))}`
        : (uniformResourceIdentifier ?? '');
      return /^(http|ldap)s?:\/\/.{1,2000}$/i.test(uri) && URL.canParse(uri) ? [uri] : [];
    }),
  );
  return each.flatMap((uris) => (uris.length > 0 ? [uris.slice(0, MOST_EACH)] : [])).slice(0, MOST_EACH);
}

/** The distribution points that were named in the chains presented to this appliance. */
export class LearnedPoints {
  private readonly records: Collection<Learned>;

  constructor(private readonly appliance: Appliance) {
    this.records = appliance.storage.state.collection('distribution points', {
      revive: (
        stored: Omit<Learned, 'certificate' | 'issuer'> & { certificate: string; issuer: string },
      ) => ({
        ...stored,
        certificate: Certificate.revive(stored.certificate),
        issuer: Certificate.revive(stored.issuer),
      }),
      onDamage: (error) => appliance.report(error),
    });
  }

  get issuers(): Certificate[] {
    return [...this.records.all.values()].map(({ issuer }) => issuer);
  }

  in(set: TrustSet): Sighting[] {
    return [...this.records.all.values()].filter((each) => each.set === set);
  }

  /** Only for a path that has been verified, so that no stranger chooses where Weir connects. True if a point is new. */
  learn(set: TrustSet, path: readonly Certificate[]): boolean {
    let isNews = false;
    for (const [place, issuer] of path.slice(1).entries()) {
      const certificate = path[place] ?? issuer;
      const until = Math.min(certificate.notAfter, Date.now() + REMEMBERED_MS);
      for (const uris of urisOf(certificate)) {
        const key = `${set} ${issuerId(issuer)} ${digestOf(uris.join(' '))}`;
        const held = this.records.all.get(key);
        if (held && until < held.until + DAY_MS && held.until > Date.now()) continue;
        if (!held) this.makeRoom();
        this.records.set(key, {
          set,
          certificate,
          issuer,
          uris,
          anchor: path.at(-1)?.fingerprint ?? '',
          until,
        });
        isNews ||= !held;
      }
    }
    return isNews;
  }

  /** Drops the points of chains that have not been seen for long, or whose anchor is gone. */
  forgetStale(): void {
    const authorities = this.appliance.use(Authorities);
    const anchors = new Map<TrustSet, Set<string>>();
    for (const [key, { set, anchor, until }] of [...this.records.all]) {
      if (!anchors.has(set))
        anchors.set(set, new Set(authorities.anchors(set).map(({ certificate }) => certificate.fingerprint)));
      if (until < Date.now() || !anchors.get(set)?.has(anchor)) this.records.delete(key);
    }
  }

  private makeRoom(): void {
    if (this.records.all.size < MOST_LEARNED) return;
    const [[oldest] = ['']] = [...this.records.all].sort(([, a], [, b]) => a.until - b.until);
    this.records.delete(oldest);
  }
}
