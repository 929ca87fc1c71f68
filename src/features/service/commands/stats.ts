import { action, labelled, tabulate, Type, types, WeirError, type Appliance } from '../../../core/index.js';
import { isoTime, localTime } from '../../system/index.js';
import { TrafficService } from '../service.js';
import { PORTS_WITH_HISTORY, TIMEFRAMES, type CountName, type Step, type Timeframe } from '../statistics.js';
import { formatBytes, reduction } from './amounts.js';

const area = 'reports';
const timeframe = types.oneOf(...(Object.keys(TIMEFRAMES) as Timeframe[])).default('hour');

const TITLES: Record<CountName, string> = {
  total: 'Total',
  optimized: 'Optimized',
  established: 'Established',
  active: 'Active',
  halfOpened: 'Half-opened',
  halfClosed: 'Half-closed',
  passthrough: 'Passthrough',
};

/** Zero for all. */
const port = new Type({
  kind: 'port-or-all',
  placeholder: 'PORT',
  expected: 'a port from 1 to 65535, or all',
  suggest: () => ['all'],
  parse: (text) => (text.toLowerCase() === 'all' ? 0 : types.port.spec.parse(text)),
});

async function stepsOf(appliance: Appliance, within: Timeframe): Promise<Step[]> {
  const service = appliance.use(TrafficService);
  await service.ask('report');
  return service.statistics.within(within);
}

function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

const showConnection = action('show stats connection [<timeframe>]', {
  help: 'The average and the highest number of connections, while the service ran',
  area,
  params: { timeframe },
  async run({ appliance }, args) {
    const steps = await stepsOf(appliance, args.timeframe);
    const samples = sum(steps.map((step) => step.samples));
    return (Object.keys(TITLES) as CountName[]).map((kind) => {
      const counts = steps.flatMap((step) => step.counts.get(kind) ?? []);
      const average = Math.round((10 * sum(counts.map((count) => count.sum))) / Math.max(1, samples)) / 10;
      return { kind, average, maximum: Math.max(0, ...counts.map(({ most }) => most)) };
    });
  },
  text: (rows) =>
    tabulate(
      rows,
      {
        Connections: (row) => TITLES[row.kind],
        Average: (row) => row.average,
        Maximum: (row) => row.maximum,
      },
      '',
    ),
});

const showBandwidth = action('show stats bandwidth <port> [<direction>] [<timeframe>]', {
  help: 'The bytes of optimized connections, by the port of their servers',
  area,
  params: {
    port,
    direction: types.oneOf('bi-directional', 'lan-to-wan', 'wan-to-lan').default('bi-directional'),
    timeframe,
  },
  async run({ appliance }, args) {
    const steps = await stepsOf(appliance, args.timeframe);
    if (appliance.use(TrafficService).statistics.lacksHistory(args.port))
      throw new WeirError(
        'LIMIT',
        `Only the first ${PORTS_WITH_HISTORY} ports have a history. SNMP has the totals of every port.`,
      );
    const [inward, outward] = [
      Number(args.direction !== 'lan-to-wan'),
      Number(args.direction !== 'wan-to-lan'),
    ];
    const amounts = steps.map(({ bytes, startedAt }) => {
      const [inLan, inWan, outLan, outWan] = bytes.get(args.port) ?? [0, 0, 0, 0];
      return { lan: inward * inLan + outward * outLan, wan: inward * inWan + outward * outWan, startedAt };
    });
    const [lanBytes, wanBytes] = [sum(amounts.map(({ lan }) => lan)), sum(amounts.map(({ wan }) => wan))];
    // A step in which the LAN only caught up with the WAN says nothing of the reduction.
    const [peak] = amounts
      .filter(({ lan, wan }) => lan > 0 && wan > 0)
      .sort((a, b) => a.wan / a.lan - b.wan / b.lan);
    return {
      wanBytes,
      lanBytes,
      reductionPercent: reduction(lanBytes, wanBytes),
      peak: peak && { reductionPercent: reduction(peak.lan, peak.wan), time: isoTime(peak.startedAt) },
      capacityIncrease: wanBytes > 0 ? lanBytes / wanBytes : undefined,
    };
  },
  text: ({ peak, capacityIncrease, ...stats }, { appliance }) =>
    labelled({
      'WAN Data': formatBytes(stats.wanBytes),
      'LAN Data': formatBytes(stats.lanBytes),
      'Data Reduction': `${stats.reductionPercent} %`,
      'Data Reduction Peak': peak && `${peak.reductionPercent} %`,
      'Data Reduction Peak Time': peak && localTime(appliance.running, peak.time),
      'Capacity Increase': capacityIncrease === undefined ? undefined : `${capacityIncrease.toFixed(1)} X`,
    }),
});

export const statsCommands = [showConnection, showBandwidth];
