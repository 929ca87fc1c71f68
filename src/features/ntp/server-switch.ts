import { flag, table, type SettingCommand } from '../../core/index.js';
import { area, serverDeclaration, servers } from './settings.js';

const PATTERN = 'ntp server <host> enable';

/** A setting apart from the server's row, since a dump needs a line of its own to say `no ... enable`. */
export const serverEnabled = flag(PATTERN, {
  help: 'Use an NTP server. With "no", it is kept and not used',
  area,
  key: { host: servers.reference('cascade') },
  default: true,
});

const [on, off] = serverEnabled.commands() as [SettingCommand, SettingCommand];
const [withOptions] = table(PATTERN, serverDeclaration).commands() as [SettingCommand];

// Unlike a plain switch, it adds the server that it names, and takes that server's options.
serverEnabled.commands = () => [
  {
    ...on,
    syntax: withOptions.syntax,
    apply(draft, args) {
      servers.set(draft, args);
      on.apply(draft, args);
    },
  },
  {
    ...off,
    apply(draft, args) {
      if (servers.get(draft, { host: args.host as string })) off.apply(draft, args);
    },
  },
];

serverEnabled.implied = (config) =>
  [...config.entries(servers)]
    .filter(({ id }) => !serverEnabled.has(config, id))
    .map(({ id, key }) => ({ id, key, fields: { on: true } }));
