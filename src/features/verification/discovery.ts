import { Pacer, type Appliance, type Configuration } from '../../core/index.js';
import { ldapName, type Certificate } from '../../protocols/pki/index.js';
import { Authorities, Identities, nameFor, Peers, type Named, type TrustSet } from '../certificates/index.js';
import { LearnedPoints, urisOf, type Sighting } from './learned-points.js';
import { issuerId } from './lists.js';
import { ldapServers, manualPoints } from './settings.js';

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

interface Place {
  readonly uris: readonly string[];
  readonly namedBy: Certificate[];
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

async function sightingsIn(
  appliance: Appliance,
  set: TrustSet,
  anchors: readonly Named[],
): Promise<Sighting[]> {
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
  return [...sightings, ...appliance.use(LearnedPoints).in(set)];
}

/** A certificate names where its issuer's list is, so each point is its issuer's. */
export async function pointsOf(appliance: Appliance, set: TrustSet): Promise<Point[]> {
  const { running } = appliance;
  const anchors = appliance.use(Authorities).anchors(set);
  const byIssuer = new Map<string, { issuer: Certificate; places: Map<string, Place> }>();
  for (const { certificate, issuer, uris } of await sightingsIn(appliance, set, anchors)) {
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
  const names = new Map(anchors.toReversed().map(({ name, certificate }) => [certificate.fingerprint, name]));
  const found = [...byIssuer.values()].flatMap(({ issuer, places }) => {
    const ca =
      names.get(issuer.fingerprint) ?? nameFor(issuer, (name) => anchors.some((each) => each.name === name));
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
