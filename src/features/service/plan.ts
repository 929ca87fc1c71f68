// From the configuration to what the traffic service is told.
import type { Appliance, Configuration } from '../../core/index.js';
import { parseEndpoint } from '../../protocols/ip/index.js';
import type { Entrance, InPathRule, Match, PeeringRule, Plan } from '../../traffic/index.js';
import { build, deviceOf, hostname, ManagementPorts, MODEL } from '../system/index.js';
import { admissionLimits } from './settings/capacity.js';
import {
  inner,
  inPathEnabled,
  inPathInterfaces,
  inPathRules,
  listeners,
  peeringRules,
  portLabels,
} from './settings/carrying.js';
import { activeTimeout, collectors, exportEnabled, inactiveTimeout } from './settings/export.js';
import { fallback, peerCiphers, tls, trafficType } from './settings/security.js';
import { rangesOf, subnetOf } from './settings/types.js';

export function entrancesOf(config: Configuration, bind: string): Entrance[] {
  const port = inner.port.get(config);
  return [
    ...[...new Set(inner.addresses(config, bind))].map((address): Entrance => ({
      endpoint: { address, port },
      serves: 'peers',
    })),
    ...listeners.all(config).map((row): Entrance => ({
      endpoint: { address: row.address ?? bind, port: row.port },
      serves: parseEndpoint(row.forward ?? '') ?? 'connect-proxy',
    })),
  ];
}

export function inPathNames(config: Configuration): string[] {
  return [...config.entries(inPathInterfaces)].map(({ key }) => String(key.interface)).sort();
}

export function inPathDevices({ options: { bind, manageHost } }: Appliance, config: Configuration): string[] {
  const names = manageHost && inPathEnabled.get(config) ? inPathNames(config) : [];
  return [...new Set(names.flatMap((name) => deviceOf(config, bind, name) ?? []))];
}

function matchOf(config: Configuration, source: string, destination: string, ports: string): Match {
  const listed = portLabels.get(config, { name: ports })?.ports ?? ports;
  return { source: subnetOf(source), destination: subnetOf(destination), ports: rangesOf(listed) };
}

function rulesOf(config: Configuration): InPathRule[] {
  return inPathRules.all(config).map((rule) => ({
    ...matchOf(config, rule.srcaddr, rule.dstaddr, rule.dstport),
    action: rule.action,
    target:
      rule['target-addr'] === undefined
        ? undefined
        : { address: rule['target-addr'], port: rule['target-port'] },
    optimization: rule.optimization,
    tls: rule.preoptimization === 'ssl',
  }));
}

function peeringRulesOf(config: Configuration): PeeringRule[] {
  return peeringRules.all(config).map((rule) => ({
    ...matchOf(config, rule.src, rule.dest, rule['dest-port']),
    action: rule.action,
    peer: subnetOf(rule.peer),
  }));
}

export function tlsOf(config: Configuration): Plan['tls'] {
  return {
    enabled: tls.enabled.get(config),
    sni: tls.sni.get(config),
    afterConnect: tls.afterConnect.get(config),
    midSession: tls.midSession.get(config),
    chainDiscovery: tls.chainDiscovery.get(config),
    sessionSeconds: tls.sessionReuse.get(config) ? Math.round(tls.sessionHours.get(config) * 3600) : 0,
    clientCiphers: tls.clientCiphers.get(config),
    serverCiphers: tls.serverCiphers.get(config),
  };
}

export function planOf(appliance: Appliance, config: Configuration): Plan {
  const { bind } = appliance.options;
  return {
    nameplate: { hostname: hostname.get(config), release: build().release, model: MODEL },
    bind,
    entrances: entrancesOf(config, bind),
    innerPort: inner.port.get(config),
    managementPorts: appliance.use(ManagementPorts).list(config),
    inPathDevices: inPathDevices(appliance, config),
    rules: rulesOf(config),
    peering: {
      rules: peeringRulesOf(config),
      trafficType: trafficType.get(config),
      fallback: fallback.get(config),
      ciphers: peerCiphers.get(config),
    },
    admission: admissionLimits(config),
    tls: tlsOf(config),
    flowExport: {
      collectors: (exportEnabled.get(config) ? collectors.all(config) : []).map(
        ({ host, port, ...rest }) => ({
          endpoint: { address: host, port },
          ...rest,
        }),
      ),
      activeSeconds: activeTimeout.get(config),
      inactiveSeconds: inactiveTimeout.get(config),
    },
  };
}
