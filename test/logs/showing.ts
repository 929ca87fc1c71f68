import type { TestAppliance } from '../support/appliance.js';

export interface Line {
  time: string;
  level: string;
  facility: string;
  tag: string;
  message: string;
}

export interface Logging {
  local: { level: string; written: number; dropped: number; problem?: string };
  facilities: Record<string, string>;
  authorities: { subject: string }[];
  servers: {
    host: string;
    port: number;
    state: string;
    sent: number;
    queued: number;
    dropped: number;
    problem?: string;
  }[];
}

export const loggingOf = (weir: TestAppliance) => weir.json<Logging>('show logging');
export const serverOf = async (weir: TestAppliance) => (await loggingOf(weir)).servers[0]!;
export const logOf = (weir: TestAppliance, range = '') => weir.json<Line[]>(`show log ${range}`);

/** Commands that each make a line of about 1,000 bytes at info. */
export const longCommands = (count: number) =>
  Array.from({ length: count }, (_, index) => `banner motd "${index} ${'x'.repeat(950)}"`);
