import { isDeepStrictEqual } from 'node:util';
import { NOTIFICATIONS, type Alarm, type Appliance, type Finding } from '../../core/index.js';
import { TrafficService } from './service.js';
import { storeSettings } from './settings/capacity.js';
import { enabled, inPathEnabled } from './settings/carrying.js';

type Fault = (service: TrafficService, appliance: Appliance) => string | undefined | false;

/** `fault` is a sentence without its full stop. It is asked at each report, so that short troubles are told too. */
function alarm(
  declared: Omit<Alarm, 'read'>,
  fault: Fault,
): Omit<Alarm, 'read'> & { read(appliance: Appliance): Finding } {
  return {
    ...declared,
    read(appliance) {
      const found = fault(appliance.use(TrafficService), appliance);
      return found ? { value: 1, detail: `${found}.` } : { value: 0 };
    },
  };
}

function whyDown(service: TrafficService, { running }: Appliance): string | undefined {
  if (!enabled.get(running)) return service.isExpected ? 'It is disabled by "no service enable"' : undefined;
  if (service.status === 'running') return undefined;
  return service.isRestarting
    ? 'It is being restarted by a user'
    : 'It is not running, and is starting again';
}

function whyNotInPath({ report }: TrafficService, { running, options }: Appliance): string | undefined {
  if (!inPathEnabled.get(running)) return undefined;
  return options.manageHost
    ? report?.problems['in-path']
    : 'In-path needs Weir to be started with --manage-host';
}

function needsClean({ report }: TrafficService, { running }: Appliance): string | undefined {
  const [held, wanted] = [report?.store, storeSettings(running)];
  if (!held || isDeepStrictEqual(wanted, { encryption: held.encryption, megabytes: held.megabytes }))
    return undefined;
  return `The data store keeps encryption ${held.encryption} and ${held.megabytes} MB until "restart clean"`;
}

export const alarms = [
  alarm(
    {
      name: 'admission_conn',
      help: 'There are more optimized connections than the cutoff',
      notification: NOTIFICATIONS.admissionConnError,
      severity: 'Admission Control',
    },
    ({ report }) => report?.paused.connections && 'See "show admission"',
  ),
  alarm(
    {
      name: 'admission_mem',
      help: 'The traffic service has more memory than the cutoff',
      notification: NOTIFICATIONS.admissionMemError,
      severity: 'Admission Control',
    },
    ({ report }) => report?.paused.memory && 'See "show admission"',
  ),
  alarm(
    {
      name: 'bypass',
      help: 'Routed traffic is not intercepted, though in-path is enabled',
      notification: NOTIFICATIONS.bypassMode,
      severity: 'Critical',
    },
    (service, appliance) =>
      inPathEnabled.get(appliance.running) &&
      (whyDown(service, appliance) ?? whyNotInPath(service, appliance)),
  ),
  alarm(
    {
      name: 'datastore_clean',
      help: "The data store's new settings wait for a clean restart",
      notification: NOTIFICATIONS.datastoreNeedClean,
      severity: 'Critical',
    },
    needsClean,
  ),
  alarm(
    {
      name: 'halt_error',
      help: 'The traffic service has crashed three times, and has not yet run for 30 seconds since',
      notification: NOTIFICATIONS.haltError,
      severity: 'Critical',
    },
    ({ process }) => process.isCrashLooping && 'See "show log"',
  ),
  alarm(
    {
      name: 'lan_wan_loop',
      help: 'The traffic service has connected to itself within a minute',
      notification: NOTIFICATIONS.lanWanLoopError,
      severity: 'Critical',
    },
    ({ report }) => report?.problems.loop,
  ),
  alarm(
    {
      name: 'service_error',
      help: 'The traffic service lacks its data store, a listener or open files, or cannot send flow records',
      notification: NOTIFICATIONS.serviceError,
      severity: 'Degraded',
    },
    ({ report, listenProblem }) =>
      report &&
      [report.problems.store, report.problems.files, report.problems.export, listenProblem]
        .filter(Boolean)
        .join('. '),
  ),
  alarm(
    {
      name: 'service_status',
      help: 'The traffic service is in use, but is disabled or not running',
      notification: NOTIFICATIONS.optimizationServiceStatusError,
      severity: 'Critical',
    },
    (service, appliance) => whyDown(service, appliance) ?? whyNotInPath(service, appliance),
  ),
  alarm(
    {
      name: 'store_corruption',
      help: 'A segment of the data store has failed its check',
      notification: NOTIFICATIONS.storeCorruption,
      severity: 'Critical',
    },
    ({ report }) =>
      (report?.store?.damagedSegments ?? 0) > 0 &&
      'Its chunks are sent again. "restart clean" empties the store',
  ),
];

export class ServiceWatch {
  constructor(private readonly appliance: Appliance) {}

  start(): void {
    const { appliance } = this;
    appliance.on('started', () =>
      appliance.use(TrafficService).watch(() => {
        for (const each of alarms) appliance.alarms.observe(each, each.read(appliance));
      }),
    );
  }
}
