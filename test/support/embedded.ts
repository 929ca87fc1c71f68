import { rmSync } from 'node:fs';
import { onTestFinished } from 'vitest';
import type { Feature } from '../../src/core/index.js';
import { featuresWith, startDaemon, type DaemonOptions } from '../../src/daemon.js';
import { ADMIN_PASSWORD, configuring, output } from './appliance.js';
import { connect } from './client.js';
import { freePort, temporaryFolder } from './process.js';
import { sampleFeature } from './sample-feature.js';

export const WITH_SAMPLE = featuresWith(sampleFeature);

/** A daemon inside the test's process, so that it can have a feature of the test's own. It is still used over SSH. */
export async function embed(
  options: Partial<DaemonOptions> = {},
  features: readonly Feature[] = WITH_SAMPLE,
) {
  const stateDir = options.stateDir ?? temporaryFolder();
  const logged: string[] = [];
  const log = (line: string) => void logged.push(line);
  const ports = { sshPort: await freePort(), snmpPort: await freePort() };
  const daemon = await startDaemon(
    { stateDir, bind: '127.0.0.1', ...ports, adminPassword: ADMIN_PASSWORD, say: log, log, ...options },
    features,
  );
  let stopping: Promise<void> | undefined;
  const stop = () => (stopping ??= daemon.appliance.stop());
  onTestFinished(async () => {
    await stop();
    if (!options.stateDir) rmSync(stateDir, { recursive: true });
    if (logged.some((line) => line.startsWith('Internal error'))) throw new Error(logged.join('\n'));
  });
  const { address: host, port } = daemon.ssh[0]!;
  const client = await connect(port, { host });
  return {
    ...client,
    stateDir,
    port,
    snmpPort: ports.snmpPort,
    folder: stateDir,
    appliance: daemon.appliance,
    stop,
    show: async (command: string) => output(await client.exec(command)),
    configure: async (...lines: string[]) => output(await client.script(configuring(...lines))),
    attempt: (...lines: string[]) => client.script(configuring(...lines)),
    revision: async () =>
      (JSON.parse(output(await client.exec('show info | json'))) as { revision: number }).revision,
  };
}
