import { Pacer, type Appliance, type Collection, type Configuration } from '../../core/index.js';
import { Certificate, DAY_MS, ldapName } from '../../protocols/pki/index.js';
import { Authorities, Identities, nameFor, Peers, type Named, type TrustSet } from '../certificates/index.js';
import { digestOf, issuerId } from './lists.js';
import { ldapServers, manualPoints } from './settings.js';

const MOST_LEARNED = 1000;
const REMEMBERED_MS = 30 * DAY_MS;
/** Of one certificate, and the URIs of one point. */
const MOST_EACH = 8;

/** One place where a CA publishes a list. Its URIs are tried in order. */
export interface Point {
  readonly set: TrustSet;
  readonly ca: string;
  readonly issuer: Certificate;
  /** From 1, among the points of that CA. */
  readonly number: number;
  readonly uris: readonly string[];
  readonly overridden: boolean;
  /** Certificates that name it, and that its list must therefore cover. */
  readonly namedBy: readonly Certificate[];
}

interface Sighting {
  readonly certificate: Certificate;
  readonly issuer: Certificate;
  readonly uris: readonly string[];
}

interface Place {
  readonly uris: readonly string[];
  readonly namedBy: Certificate[];
}

/** A point that was named in a chain presented to this appliance. */
interface Learned extends Sighting {
  readonly set: TrustSet;
  /** The fingerprint of the anchor that the chain led to. */
  readonly anchor: string;
  readonly until: number;
}

function urisOf({ details }: Certificate): string[][] {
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

function withLdapServer(config: Configuration, point: Point): Point {
  const override = ldapServers.get(config, { ca: point.ca, cdp: point.number });
  if (!override) return point;
  const { server, port, 'crl-attr-name': attribute } = override;
  const host = `${server.includes(':') ? `[${server.replace(/%.*/, '')}]` : server}${port ? `:${port}` : ''}`;
  // With no LDAP name to go by, the list is in the CA's own entry (RFC 4523).
  const own = `ldap:///${encodeURIComponent(ldapName(point.issuer.details.fields.subject))}`;
  const { protocol, pathname, search } = new URL(point.uris.find((uri) => /^ldap/i.test(uri)) ?? own);
  return {
    ...point,
    uris: [`${protocol}//${host}${pathname}${attribute ? `?${attribute}` : search}`],
    overridden: true,
  };
}

/** Finds distribution points. A certificate names where its issuer's list is, so each point is its issuer's. */
export class Discovery {
  private readonly learned: Collection<Learned>;

  constructor(private readonly appliance: Appliance) {
    this.learned = appliance.storage.state.collection('distribution points', {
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

  get learnedIssuers(): Certificate[] {
    return [...this.learned.all.values()].map(({ issuer }) => issuer);
  }

  /** Only for a path that has been verified, so that no stranger chooses where Weir connects. True if a point is new. */
  learn(set: TrustSet, path: readonly Certificate[]): boolean {
    let isNews = false;
    for (const [place, issuer] of path.slice(1).entries()) {
      const certificate = path[place] ?? issuer;
      const until = Math.min(certificate.notAfter, Date.now() + REMEMBERED_MS);
      for (const uris of urisOf(certificate)) {
        const key = `${set} ${issuerId(issuer)} ${digestOf(uris.join(' '))}`;
        const held = this.learned.all.get(key);
        if (held && until < held.until + DAY_MS && held.until > Date.now()) continue;
        if (!held) this.makeRoom();
        this.learned.set(key, {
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
    for (const [key, { set, anchor, until }] of [...this.learned.all]) {
      if (!anchors.has(set))
        anchors.set(set, new Set(authorities.anchors(set).map(({ certificate }) => certificate.fingerprint)));
      if (until < Date.now() || !anchors.get(set)?.has(anchor)) this.learned.delete(key);
    }
  }

  async pointsOf(set: TrustSet): Promise<Point[]> {
    const { running } = this.appliance;
    const anchors = this.appliance.use(Authorities).anchors(set);
    const byIssuer = new Map<string, { issuer: Certificate; places: Map<string, Place> }>();
    for (const { certificate, issuer, uris } of await this.sightings(set, anchors)) {
      const found = byIssuer.get(issuerId(issuer)) ?? { issuer, places: new Map<string, Place>() };
      byIssuer.set(issuerId(issuer), found);
      const place = found.places.get(uris.join(' ')) ?? { uris, namedBy: [] };
      found.places.set(uris.join(' '), place);
      // A root names its own list, though no list can revoke it.
      if (certificate.keyId !== issuer.keyId) place.namedBy.push(certificate);
    }
    const manual = anchors.flatMap(({ name: ca, certificate: issuer }): Point[] => {
      const uri = manualPoints.get(running, { ca })?.uri;
      if (uri) byIssuer.delete(issuerId(issuer));
      return uri ? [{ set, ca, issuer, number: 1, uris: [uri], overridden: true, namedBy: [] }] : [];
    });
    const names = new Map(
      anchors.toReversed().map(({ name, certificate }) => [certificate.fingerprint, name]),
    );
    const found = [...byIssuer.values()].flatMap(({ issuer, places }) => {
      const ca =
        names.get(issuer.fingerprint) ??
        nameFor(issuer, (name) => anchors.some((each) => each.name === name));
      return [...places.values()].map((place, index) => ({
        ...place,
        set,
        ca,
        issuer,
        number: index + 1,
        overridden: false,
      }));
    });
    const inOrder = [...manual, ...found].sort((a, b) => a.ca.localeCompare(b.ca, 'en'));
    return inOrder.map((point) => withLdapServer(running, point));
  }

  private async sightings(set: TrustSet, anchors: readonly Named[]): Promise<Sighting[]> {
    const { appliance } = this;
    const own = appliance
      .use(Identities)
      .all.filter(({ holder }) => holder.kind === (set === 'peers' ? 'peering' : 'server'));
    const held = [
      ...appliance
        .use(Authorities)
        .in(set)
        .map(({ certificate }) => certificate),
      ...own.flatMap(({ certificate, chain }) => [certificate, ...chain]),
      ...(set === 'peers'
        ? appliance
            .use(Peers)
            .on('white')
            .map(({ certificate }) => certificate)
        : []),
    ];
    const [sightings, pacer] = [[] as Sighting[], new Pacer()];
    for (const certificate of held) {
      const places = urisOf(certificate);
      const issuer =
        places.length > 0 && anchors.find((each) => certificate.isIssuedBy(each.certificate))?.certificate;
      if (issuer) sightings.push(...places.map((uris) => ({ certificate, issuer, uris })));
      if (pacer.due) await pacer.rest();
    }
    return [...sightings, ...[...this.learned.all.values()].filter((each) => each.set === set)];
  }

  private makeRoom(): void {
    if (this.learned.all.size < MOST_LEARNED) return;
    const [[oldest] = ['']] = [...this.learned.all].sort(([, a], [, b]) => a.until - b.until);
    this.learned.delete(oldest);
  }
}
