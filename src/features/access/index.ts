import type { Feature } from '../../core/index.js';
import { systemFeature } from '../system/index.js';
import { interfacesHold, lockouts, rulesCanMatch } from './checks.js';
import { showAccess } from './commands.js';
import { Gate } from './gate.js';
import { Lobby } from './lobby.js';
import { enabled, inboundRules, settings } from './settings.js';

export { enabled as aclEnabled, inboundRules };
export type { Ends } from './gate.js';
export { Gate, Lobby };

export const accessFeature: Feature = {
  name: 'access',
  title: 'Management ACL',
  needs: [systemFeature],
  settings,
  actions: [showAccess],
  topics: {
    access: 'The management ACL',
    'access inbound': 'The rules of the management ACL',
    'access inbound rule': 'The rules of the management ACL',
  },
  checks: [interfacesHold, rulesCanMatch],
  lockouts,
  services: [Gate, Lobby],
};
