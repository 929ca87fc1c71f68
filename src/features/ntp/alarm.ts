import { NOTIFICATIONS, type Alarm } from '../../core/index.js';
import { NtpClient } from './client.js';

export const clockOffset: Alarm = {
  name: 'clock_offset',
  help: "The clock's distance from the time of its NTP servers",
  notification: NOTIFICATIONS.clockOffsetError,
  severity: 'Degraded',
  thresholds: { raise: 1000, clear: 500, unit: 'ms', max: 86_400_000 },
  async read(appliance) {
    const offset = (await appliance.use(NtpClient).report())?.offsetMs;
    if (offset === undefined) return undefined;
    const value = Math.abs(offset);
    return { value, detail: `It is ${Math.round(value)} ms ${offset > 0 ? 'behind' : 'ahead'}.` };
  },
};
