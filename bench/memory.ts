import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { output, TestAppliance } from '../test/support/appliance.js';
import { ssh } from '../test/support/openssh.js';
import { launch, stop } from '../test/support/process.js';
import type { Figure } from './figures.js';

/** In MB. */
export const resident = (pid: number) =>
  Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))![1]) / 1024;

export async function memory(): Promise<Figure[]> {
  const weir = await TestAppliance.start();
  const bare = launch(process.execPath, ['-e', 'setInterval(() => {}, 1000)']).child;
  try {
    output(await ssh(weir, 'show version'));
    await sleep(3000);
    const [ours, peer] = [resident(weir.daemon.child.pid!), resident(bare.pid!)];
    return [
      {
        measure: 'Resident memory when idle, beside a bare Node.js process',
        ours,
        peer,
        unit: 'MB',
        target: 3,
      },
    ];
  } finally {
    await stop(bare);
    await weir.dispose();
  }
}
