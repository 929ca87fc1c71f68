import { rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { freePort, launch, stop, temporaryFolder, waitFor } from './process.js';

export async function startTrapReceiver(fixedPort?: number, extraConfigLines: string[] = []) {
  const port = fixedPort ?? (await freePort());
  const folder = temporaryFolder();
  const configuration = path.join(folder, 'receiver.conf');
  writeFileSync(configuration, ['disableAuthorization yes', ...extraConfigLines, ''].join('\n'));
  const { child, result } = launch(
    '/usr/sbin/snmptrapd',
    ['-f', '-C', '-c', configuration, '-n', '-On', '-Lo', `udp:127.0.0.1:${port}`],
    { env: { MIBS: '', SNMP_PERSISTENT_DIR: folder } },
  );
  await waitFor(
    () => `snmptrapd: ${result.stdout}${result.stderr}`,
    () => result.stdout.includes('NET-SNMP version'),
  );
  return {
    port,
    log: () => result.stdout,
    async stop() {
      await stop(child);
      rmSync(folder, { recursive: true });
    },
  };
}
