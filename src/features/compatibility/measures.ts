import {
  measureTable,
  STEELHEAD as S,
  type Measure,
  type MeasureTable,
  type Reading,
} from '../../core/index.js';

const STOPPED = 8;

type Counted = readonly (readonly [name: string, help: string])[];

/** Objects under `parent`, numbered from 1, that are zero while nothing is carried. */
function zeros(parent: string, type: 'Gauge32' | 'Counter32' | 'Counter64', objects: Counted): Measure[] {
  return objects.map(([name, help], place) => {
    const declared = { name, help, oid: `${S}.${parent}.${place + 1}` };
    return type === 'Counter64'
      ? { ...declared, type, read: () => 0n }
      : { ...declared, type, read: () => 0 };
  });
}

/** A column of a table that has no rows. */
function column(name: string, type: Reading<[]>['type'], help: string): Reading<[]> {
  return { name, type, help, read: () => undefined };
}

const DIRECTIONS = [
  ['InLan', 'from the WAN to the LAN, as counted on the LAN'],
  ['InWan', 'from the WAN to the LAN, as counted on the WAN'],
  ['OutLan', 'from the LAN to the WAN, as counted on the LAN'],
  ['OutWan', 'from the LAN to the WAN, as counted on the WAN'],
] as const;

const bytes = (prefix: string): Counted =>
  DIRECTIONS.map(([suffix, way]) => [prefix + suffix, `Optimized bytes ${way}.`]);

const status: (Measure | MeasureTable)[] = [
  {
    name: 'serviceStatus',
    oid: `${S}.2.3`,
    type: 'OctetString',
    help: 'Whether the traffic service is running or stopped.',
    read: () => 'stopped',
  },
  {
    name: 'serviceUptime',
    oid: `${S}.2.4`,
    type: 'TimeTicks',
    help: 'How long the traffic service has run.',
    read: () => 0,
  },
  measureTable<never>({
    name: 'peer',
    oid: `${S}.2.6.1.1`,
    help: 'The appliances that this one carries traffic with.',
    rows: () => [],
    columns: {
      1: column('peerIndex', 'Gauge32', 'Numbers them from 1.'),
      2: column('peerHostname', 'OctetString', 'Its name.'),
      3: column('peerVersion', 'OctetString', 'Its release.'),
      4: column('peerAddress', 'IpAddress', 'Its IPv4 address.'),
      5: column('peerModel', 'OctetString', 'Its product.'),
    },
  }),
  {
    name: 'optServiceStatus',
    oid: `${S}.2.8`,
    type: 'Integer',
    syntax: 'INTEGER { none(0), running(2), pending(7), stopped(8) }',
    help: "The traffic service's state, as a number.",
    read: () => STOPPED,
  },
  ...zeros('2.13', 'Gauge32', [
    ['shMaxConnections', 'How many connections the traffic service can optimize.'],
  ]),
];

const statistics: (Measure | MeasureTable)[] = [
  ...zeros('5.2', 'Gauge32', [
    ['optimizedConnections', 'The half-opened, half-closed and established connections together.'],
    ['passthroughConnections', 'Connections that are carried untouched.'],
    ['halfOpenedConnections', 'Optimized connections that are being set up.'],
    ['halfClosedConnections', 'Optimized connections that one end has closed.'],
    ['establishedConnections', 'Optimized connections that are open both ways.'],
    ['activeConnections', 'Optimized connections that have carried data lately.'],
    ['totalConnections', 'The optimized and pass-through connections together.'],
  ]),
  ...zeros('5.3.1', 'Counter32', bytes('bwAgg')),
  measureTable<never>({
    name: 'bwPort',
    oid: `${S}.5.3.2.1.1`,
    help: 'Optimized bytes by destination port.',
    rows: () => [],
    columns: {
      1: column('bwPortNumber', 'Gauge32', 'The port.'),
      ...Object.fromEntries(
        bytes('bwPort').map(([name, help], place) => [place + 2, column(name, 'Counter32', help)]),
      ),
    },
  }),
  ...zeros('5.3.3', 'Counter64', [
    ['bwPassThroughIn', 'Bytes carried untouched from the WAN to the LAN.'],
    ['bwPassThroughOut', 'Bytes carried untouched from the LAN to the WAN.'],
    ['bwPassThroughTotal', 'Bytes carried untouched either way.'],
  ]),
  ...zeros('5.4', 'Counter64', [
    ['dsHitsTotal', 'Segments that the data store held.'],
    ['dsMissTotal', 'Segments that the data store lacked.'],
  ]),
  {
    name: 'dsAveDiskUtilization',
    oid: `${S}.5.4.4`,
    type: 'Gauge32',
    help: "The use of the data store's disk, in percent.",
    read: () => 0,
  },
  // Monitoring tools know the last of these by an irregular name.
  ...zeros(
    '5.6.1',
    'Counter64',
    bytes('bwHCAgg').map(([name, help]) => [name.replace('HCAggOutWan', 'AggHCOutWan'), help]),
  ),
];

/** What monitoring tools poll of the traffic service, on an appliance that does not run it. */
export const measures = [...status, ...statistics];
