import type { Panel } from '../../core/index.js';
import { formatBytes, reduction } from './commands/amounts.js';
import { TrafficService } from './service.js';
import { admissionLimits } from './settings/capacity.js';
import { area } from './settings/types.js';
import { withSums } from './statistics.js';

export const trafficPanel: Panel = {
  title: 'Traffic',
  area,
  open: (appliance) => () => {
    const { status, report, statistics } = appliance.use(TrafficService);
    if (!report) return [{ label: 'Service', value: status }];
    const [{ optimized, passthrough }, [inLan, inWan, outLan, outWan]] = [
      withSums(report.counts),
      statistics.bytes,
    ];
    const { cutoff } = admissionLimits(appliance.running).connections;
    const isPaused = report.paused.connections || report.paused.memory;
    return [
      { label: 'Admission', value: isPaused ? 'paused' : 'flowing', tone: isPaused ? 'warning' : 'good' },
      { label: 'Optimized', value: String(optimized), fill: Math.min(1, optimized / cutoff) },
      { label: 'Passthrough', value: String(passthrough) },
      { label: 'Peers', value: String(report.peers.length) },
      {
        label: 'Reduction',
        value: `${reduction(inLan + outLan, inWan + outWan)}% of ${formatBytes(inLan + outLan)}`,
      },
    ];
  },
};
