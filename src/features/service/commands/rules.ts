import { action, formatEndpoint, labelled, tabulate } from '../../../core/index.js';
import { inPathDevices, inPathNames } from '../plan.js';
import { TrafficService } from '../service.js';
import { inPathEnabled, inPathRules, optimizes, peeringRules, portLabels } from '../settings/carrying.js';
import { area } from '../settings/types.js';

function numbered<Rule extends { id: string }>(
  rules: readonly Rule[],
): (Omit<Rule, 'id'> & { number: number })[] {
  return rules.map((rule, index) => ({ number: index + 1, ...rule, id: undefined }));
}

export const ruleCommands = [
  action('show in-path', {
    help: 'Whether routed traffic is intercepted, and on which interfaces',
    area,
    run({ appliance }) {
      const [{ running }, { report }] = [appliance, appliance.use(TrafficService)];
      const problem = report?.problems['in-path'];
      const intercepting = report !== undefined && !problem && inPathDevices(appliance, running).length > 0;
      return { enabled: inPathEnabled.get(running), interfaces: inPathNames(running), intercepting, problem };
    },
    text: ({ enabled, interfaces, intercepting, problem }) =>
      labelled({
        Enabled: enabled,
        Interfaces: interfaces.join(', ') || 'none',
        Intercepting: intercepting,
        Problem: problem,
      }),
  }),
  action('show in-path rules', {
    help: "The rules for clients' connections",
    area,
    run: ({ appliance }) => numbered(inPathRules.all(appliance.running)),
    text: (rules) => [
      ...tabulate(
        rules,
        {
          Rule: (row) => row.number,
          Type: (row) => row.action,
          Source: (row) => row.srcaddr,
          Destination: (row) => row.dstaddr,
          Port: (row) => row.dstport,
          Target: ({ 'target-addr': address, 'target-port': port }) =>
            address && formatEndpoint({ address, port }),
          Preoptimization: (row) => (optimizes(row.action) ? row.preoptimization : ''),
          Optimization: (row) => (optimizes(row.action) ? row.optimization : ''),
          Description: (row) => row.description,
        },
        'There are no rules.',
      ),
      '',
      'By default: auto-discover for routed traffic, pass-through for a listener, and deny for CONNECT.',
    ],
  }),
  action('show in-path peering rules', {
    help: 'The rules for where peers may connect',
    area,
    run: ({ appliance }) => numbered(peeringRules.all(appliance.running)),
    text: (rules) => [
      ...tabulate(
        rules,
        {
          Rule: (row) => row.number,
          Type: (row) => row.action,
          Peer: (row) => row.peer,
          Source: (row) => row.src,
          Destination: (row) => row.dest,
          Port: (row) => row['dest-port'],
          Description: (row) => row.description,
        },
        'There are no rules.',
      ),
      '',
      'By default: auto, which lets only authenticated peers connect.',
    ],
  }),
  action('show port-label', {
    help: 'The names for ports',
    area,
    run: ({ appliance }) => portLabels.all(appliance.running),
    text: (labels) =>
      tabulate(labels, { Label: (row) => row.name, Ports: (row) => row.ports }, 'There are no port labels.'),
  }),
];
