import type { Feature } from '../../core/index.js';
import { systemFeature } from '../system/index.js';
import { commands } from './commands.js';
import { History } from './history.js';
import { LoginCounter, logins } from './logins.js';
import { settings } from './settings.js';

export { History };

export const historyFeature: Feature = {
  name: 'history',
  title: 'History of values',
  needs: [systemFeature],
  settings,
  actions: commands,
  topics: { 'stats history': 'The history of values' },
  series: [logins],
  services: [History, LoginCounter],
};
