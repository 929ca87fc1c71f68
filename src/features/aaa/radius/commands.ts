import { action, tabulate } from '../../../core/index.js';
import { HEALTH_COLUMNS } from '../roster.js';
import { area } from '../server-settings.js';
import { RadiusClient } from './method.js';

export const showRadius = action('show radius', {
  help: 'The RADIUS servers, with their states and counters',
  area,
  run({ appliance }) {
    const client = appliance.use(RadiusClient);
    return client.servers.map((server) => ({
      server: server.name,
      authType: server['auth-type'],
      timeout: server.timeout,
      retransmit: server.retransmit,
      mustSign: client.mustSign(server),
      ...client.roster.healthOf(server),
    }));
  },
  text: (servers) =>
    tabulate(
      servers,
      {
        Server: (row) => row.server,
        Type: (row) => row.authType,
        Timeout: (row) => row.timeout,
        Retransmit: (row) => row.retransmit,
        'Must sign': (row) => row.mustSign,
        ...HEALTH_COLUMNS,
      },
      'There are no RADIUS servers.',
    ),
});
