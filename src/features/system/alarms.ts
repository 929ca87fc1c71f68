import { NOTIFICATIONS, type Alarm, type Finding } from '../../core/index.js';
import { CpuMeter } from './cpu.js';
import { listHostFolder, readHostFile } from './host-files.js';
import { InterfaceWatch } from './interface-watch.js';
import { aliasDevices, ALIASES } from './settings.js';
import { readDisk } from './storage.js';

function faults(what: string, names: readonly string[]): Finding {
  return { value: names.length, detail: names.length > 0 ? `${what}: ${names.join(', ')}.` : undefined };
}

export const alarms: readonly Alarm[] = [
  {
    name: 'cpu_util',
    help: 'All CPUs, averaged over the past minute',
    notification: NOTIFICATIONS.cpuUtil,
    severity: 'Degraded',
    thresholds: { raise: 90, clear: 70, unit: '%', max: 100 },
    read(appliance) {
      const value = appliance.use(CpuMeter).sustained();
      return { value, detail: `CPU use is ${value}%.` };
    },
  },
  {
    name: 'linkstate',
    help: 'An interface with an alias has no link, or another that is up has lost it',
    notification: NOTIFICATIONS.linkError,
    severity: 'Degraded',
    offByDefault: true,
    read(appliance) {
      const all = appliance.use(InterfaceWatch).list();
      const assigned = ALIASES.flatMap((alias) => aliasDevices.get(appliance.running, { alias }) ?? []);
      const gone = assigned.filter((name) => !all.some(({ device }) => device === name));
      const down = all.filter(
        ({ link, up, hadLink, aliases }) =>
          (aliases.length > 0 && link === false) || (hadLink && !link && up !== false),
      );
      return faults('No link on', [...new Set(gone), ...down.map(({ device }) => device)]);
    },
  },
  {
    name: 'disk_full',
    help: 'The space used on the disk of the state directory',
    notification: NOTIFICATIONS.systemDiskFullError,
    severity: 'Degraded',
    thresholds: { raise: 95, clear: 90, unit: '%', max: 100 },
    read({ options }) {
      const { percent } = readDisk(options.stateDir);
      return { value: percent, detail: `The disk is ${percent}% full.` };
    },
  },
  {
    name: 'raid_error',
    help: 'A Linux md array is missing a disk',
    notification: NOTIFICATIONS.raidError,
    severity: 'Degraded',
    read() {
      const arrays = listHostFolder('/sys/block').filter((name) => name.startsWith('md'));
      return faults(
        'Degraded',
        arrays.filter((name) => Number(readHostFile(`/sys/block/${name}/md/degraded`)) > 0),
      );
    },
  },
];
