import { NOTIFICATIONS, type Alarm } from '../../core/index.js';
import { NtpClient } from './client.js';
import { enabled } from './settings.js';
import { sourcesOf } from './sources.js';

export const clockOffset: Alarm = {
  name: 'clock_offset',
  help: "The clock's distance from the time of its NTP servers",
  notification: NOTIFICATIONS.clockOffsetError,
  severity: 'Degraded',
  thresholds: { raise: 1000, clear: 500, unit: 'ms', max: 86_400_000 },
  async read(appliance) {
    const offset = (await appliance.use(NtpClient).report())?.offsetMs;
    // While chronyd restarts or no server answers, nothing says that the clock has come right.
    const inUse = enabled.get(appliance.running) && sourcesOf(appliance.running).length > 0;
    if (offset === undefined) return inUse ? appliance.alarms.stateOf(clockOffset).finding : undefined;
    const value = Math.abs(offset);
    return { value, detail: `It is ${Math.round(value)} ms ${offset > 0 ? 'behind' : 'ahead'}.` };
  },
};
