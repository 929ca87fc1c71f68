import { measureTable, STEELHEAD as S, type Measure, type MeasureTable } from '../../core/index.js';

const STOPPED = 8;

/** What monitoring tools poll of the traffic service and of CRLs, on an appliance that runs neither. */
export const measures: readonly (Measure | MeasureTable)[] = [
  { name: 'serviceStatus', oid: `${S}.2.3`, type: 'OctetString', read: () => 'stopped' },
  { name: 'serviceUptime', oid: `${S}.2.4`, type: 'TimeTicks', read: () => 0 },
  { name: 'optServiceStatus', oid: `${S}.2.8`, type: 'Integer', read: () => STOPPED },
  measureTable<{ feature: string }>({
    name: 'crlTable',
    oid: `${S}.2.11.1.1`,
    rows: () => [{ feature: 'SSL_CAs' }, { feature: 'SSL_Peering_CAs' }],
    columns: [
      { name: 'crlIndex', type: 'Gauge32', read: ({ index }) => index },
      { name: 'crlFeatureName', type: 'OctetString', read: ({ feature }) => feature },
      { name: 'crlNumCdpErr', type: 'Gauge32', read: () => 0 },
      { name: 'crlErrMsg', type: 'OctetString', read: () => '' },
    ],
  }),
  { name: 'shMaxConnections', oid: `${S}.2.13.1`, type: 'Gauge32', read: () => 0 },
];
