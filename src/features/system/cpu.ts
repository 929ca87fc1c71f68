import { listHostFolder, readHostFile, readHostTable } from './host-files.js';

/** In hundredths of a second since the host started. */
export interface CpuTimes {
  readonly id: number;
  readonly user: number;
  readonly system: number;
  readonly idle: number;
}

const SAMPLE_MS = 5000;
const SAMPLES_A_MINUTE = 60_000 / SAMPLE_MS;

/** The columns of /proc/stat are in proc(5). */
export function readCpus(): CpuTimes[] {
  return readHostTable('/proc/stat').flatMap(([name = '', ...columns]) => {
    if (!/^cpu\d+$/.test(name)) return [];
    const [user = 0, nice = 0, system = 0, idle = 0, waiting = 0, hard = 0, soft = 0] = columns.map(Number);
    return [
      { id: Number(name.slice(3)), user: user + nice, system: system + hard + soft, idle: idle + waiting },
    ];
  });
}

/** The hottest thermal zone, in Celsius. */
export function readTemperature(): number | undefined {
  const readings = listHostFolder('/sys/class/thermal')
    .map((zone) => Number(readHostFile(`/sys/class/thermal/${zone}/temp`)))
    .filter((reading) => reading > 0);
  return readings.length > 0 ? Math.round(Math.max(...readings) / 1000) : undefined;
}

interface Sample {
  readonly busy: number;
  readonly idle: number;
}

function sample(): Sample {
  const add = ({ busy, idle }: Sample, cpu: CpuTimes): Sample => ({
    busy: busy + cpu.user + cpu.system,
    idle: idle + cpu.idle,
  });
  return readCpus().reduce(add, { busy: 0, idle: 0 });
}

/** Keeps a minute of CPU samples. */
export class CpuMeter {
  private readonly samples: Sample[] = [];
  private timer: NodeJS.Timeout | undefined;

  /** Percent of all CPUs over the past minute, or since Weir started if that is less. */
  get utilization(): number {
    const [now, then = now] = [sample(), this.samples[0]];
    const [busy, idle] = [Math.max(0, now.busy - then.busy), Math.max(0, now.idle - then.idle)];
    return Math.round((100 * busy) / Math.max(1, busy + idle));
  }

  start(): void {
    this.samples.push(sample());
    this.timer = setInterval(() => {
      if (this.samples.push(sample()) > SAMPLES_A_MINUTE) this.samples.shift();
    }, SAMPLE_MS);
  }

  stop(): void {
    clearInterval(this.timer);
  }
}
