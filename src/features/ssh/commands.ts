import { action, labelled } from '../../core/index.js';
import { listenRows } from '../system/index.js';
import { SshServer } from './server.js';
import { enabled } from './settings.js';

export const showSshServer = action('show ssh server', {
  help: 'Where SSH listens, and its host key',
  area: 'security_settings',
  run: ({ appliance }) => ({
    enabled: enabled.get(appliance.running),
    ...appliance.use(SshServer).listeners.status(),
    hostKey: appliance.use(SshServer).fingerprint,
  }),
  text: (ssh) =>
    labelled({
      'SSH server enabled': ssh.enabled,
      ...listenRows(ssh),
      'Protocol version': 2,
      'Host key (Ed25519)': ssh.hostKey,
    }),
});
