import {
  Agent,
  Mib,
  parseOid,
  scalarProvider,
  tableProvider,
  type Provider,
  type Value,
} from '../../../src/protocols/snmp/index.js';

/** The enterprise number that RFC 5612 sets aside for examples. */
export const ROOT = '.1.3.6.1.4.1.32473';

export const under = (suffix: string) => parseOid(`${ROOT}.${suffix}`);
export const scalar = (suffix: string, value: Value | undefined) =>
  scalarProvider(under(suffix), () => value);
export const text = (value: string | Buffer): Value => ({ type: 'OctetString', value });
export const integer = (value: number): Value => ({ type: 'Integer', value });

export function numberedTable(
  suffix: string,
  rows: number[],
  ...columns: ((row: number) => Value | undefined)[]
) {
  return tableProvider(under(suffix), {
    rows: () => rows,
    index: (row) => [row],
    columns: new Map(columns.map((read, position) => [position + 1, read])),
  });
}

export const countTo = (last: number) => Array.from({ length: last }, (_, position) => position + 1);

export function sampleProviders(): Provider[] {
  return [
    numberedTable(
      '2.1',
      [10, 4294967295, 2],
      (row) => ({ type: 'Gauge32', value: row }),
      (row) => ({ type: 'Counter64', value: BigInt(row) }),
      (row) => (row === 10 ? undefined : text(`row ${row}`)),
    ),
    scalar('1.1', text('weir')),
    scalar('1.2', { type: 'Counter64', value: 5n }),
    scalar('1.3', undefined),
    scalar('1.10', integer(-7)),
  ];
}

/** An agent for the community "public", and the errors that it has reported. */
export function agentOver(providers: Provider[]) {
  const errors: unknown[] = [];
  const agent = new Agent({
    mib: new Mib(providers),
    acceptsCommunity: (community) => community.toString() === 'public',
    onProviderError: (error) => errors.push(error),
  });
  return { agent, errors };
}
