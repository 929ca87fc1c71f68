import { flag, rules, table, types, value, type Feature } from '../../src/core/index.js';

const area = 'acceleration_service';
const name = types.word('name', /^[a-z][a-z0-9]{0,11}$/, 'a short name');

const pools = table('sample pool <pool>', {
  help: 'A table that others refer to',
  area,
  key: { pool: name },
  fields: { weight: types.integer(1, 100).default(10), sticky: types.keyword },
});

/** One setting of each kind that the engine serves. */
export const sampleFeature: Feature = {
  name: 'sample',
  title: 'Sample',
  needs: [],
  settings: [
    pools,
    table('sample server <host>', {
      help: 'An ordered table with a sealed secret',
      area,
      ordered: true,
      key: { host: types.host },
      fields: { timeout: types.integer(1, 30).default(3), key: types.secret.optional() },
    }),
    rules('sample rule <action>', {
      help: 'An ordered list of rules',
      area,
      list: 'sample rule',
      fields: {
        action: types.oneOf('allow', 'deny'),
        port: types.port.optional(),
        pool: pools.reference('refuse').optional(),
        description: types.line(0, 100).default(''),
      },
    }),
    value('sample methods <value>', {
      help: 'A list',
      area,
      type: types.list(types.oneOf('local', 'radius', 'ldap')).default(['local']),
    }),
    value('sample token <value>', { help: 'A sealed value', area, type: types.secret.optional() }),
    flag('sample drain <pool>', {
      help: 'A switch for each pool',
      area,
      key: { pool: pools.reference('cascade') },
      default: false,
    }),
  ],
};
