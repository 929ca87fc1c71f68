import { loadavg } from 'node:os';
import { measureTable, STEELHEAD as S, type Measure, type MeasureTable } from '../../core/index.js';
import { dateAndTime } from './clock.js';
import { CpuMeter, readCpus, readTemperature, type CpuTimes } from './cpu.js';
import { HEALTH, Identity, MODEL, versionLine } from './product.js';

const load = (index: number) => (): number => Math.round((loadavg()[index] ?? 0) * 100);

// The MIB gives these running totals the type Unsigned32, which would stick at its maximum.
const wrapped = (ticks: number): number => ticks % 2 ** 32;

export const measures: readonly (Measure | MeasureTable)[] = [
  { name: 'model', oid: `${S}.1.1`, type: 'OctetString', read: () => MODEL },
  {
    name: 'serialNumber',
    oid: `${S}.1.2`,
    type: 'OctetString',
    read: (appliance) => appliance.use(Identity).serial,
  },
  { name: 'systemVersion', oid: `${S}.1.3`, type: 'OctetString', read: versionLine },
  {
    name: 'systemClock',
    oid: `${S}.2.1`,
    type: 'OctetString',
    read: ({ running }) => dateAndTime(running, Date.now()),
  },
  { name: 'health', oid: `${S}.2.2`, type: 'OctetString', read: () => HEALTH.text },
  { name: 'systemHealth', oid: `${S}.2.7`, type: 'Integer', read: () => HEALTH.code },
  { name: 'systemTemperature', oid: `${S}.2.9`, type: 'Gauge32', read: () => readTemperature() ?? 0 },
  { name: 'healthNotes', oid: `${S}.2.10`, type: 'OctetString', read: () => '' },
  { name: 'cpuLoad1', oid: `${S}.5.1.1`, type: 'Gauge32', read: load(0) },
  { name: 'cpuLoad5', oid: `${S}.5.1.2`, type: 'Gauge32', read: load(1) },
  { name: 'cpuLoad15', oid: `${S}.5.1.3`, type: 'Gauge32', read: load(2) },
  {
    name: 'cpuUtil1',
    oid: `${S}.5.1.4`,
    type: 'Gauge32',
    read: (appliance) => appliance.use(CpuMeter).utilization,
  },
  measureTable<CpuTimes>({
    name: 'cpuIndivUtilTable',
    oid: `${S}.5.1.5.1`,
    rows: readCpus,
    columns: [
      { name: 'cpuIndivIndex', type: 'Gauge32', read: ({ index }) => index },
      { name: 'cpuIndivId', type: 'Gauge32', read: ({ id }) => id },
      { name: 'cpuIndivIdleTime', type: 'Gauge32', read: ({ idle }) => wrapped(idle) },
      { name: 'cpuIndivSystemTime', type: 'Gauge32', read: ({ system }) => wrapped(system) },
      { name: 'cpuIndivUserTime', type: 'Gauge32', read: ({ user }) => wrapped(user) },
    ],
  }),
];
