import type { Feature } from '../../core/index.js';
import { systemFeature } from '../system/index.js';
import { showSnmp } from './commands.js';
import { measures } from './measures.js';
import { SnmpServer } from './server.js';
import {
  community,
  contact,
  listening,
  location,
  receivers,
  receiversHaveCommunities,
  trapCommunity,
} from './settings.js';
import { TrapSender } from './traps.js';

export { SnmpServer };
export const snmpPort = listening.port;

export const snmpFeature: Feature = {
  name: 'snmp',
  title: 'SNMP',
  needs: [systemFeature],
  settings: [community, trapCommunity, location, contact, receivers, ...listening.all],
  actions: [showSnmp],
  topics: {
    'snmp-server': 'The SNMP agent and its traps',
    'snmp-server listen': 'The interfaces on which SNMP listens',
  },
  checks: [listening.check, receiversHaveCommunities],
  measures,
  services: [TrapSender, SnmpServer],
};
