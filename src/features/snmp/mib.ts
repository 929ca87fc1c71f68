import type { Appliance, MeasureTable, Reading } from '../../core/index.js';
import {
  Mib,
  parseOid,
  scalarProvider,
  tableProvider,
  type Provider,
  type Value,
} from '../../protocols/snmp/index.js';

/** A walk reads one table's rows many times over. */
const ROWS_KEPT_MS = 1000;

function valueOf<Source>({ type, read }: Reading<Source>, source: Source): Value | undefined {
  const value = read(source);
  return value === undefined ? undefined : ({ type, value } as Value);
}

function providerOf(table: MeasureTable, appliance: Appliance): Provider {
  let rows: readonly { index: number }[] = [];
  let readAt = -Infinity;
  return tableProvider<{ index: number }>(parseOid(table.oid), {
    rows() {
      if (performance.now() - readAt < ROWS_KEPT_MS) return rows;
      rows = table.rows(appliance).map((row, offset) => ({ ...(row as object), index: offset + 1 }));
      readAt = performance.now();
      return rows;
    },
    index: ({ index }) => [index],
    columns: new Map(table.columns.map((column, offset) => [offset + 1, (row) => valueOf(column, row)])),
  });
}

/** Every feature's measures. */
export function buildMib(appliance: Appliance): Mib {
  const measures = appliance.schema.features.flatMap((feature) => feature.measures ?? []);
  return new Mib(
    measures.map((measure) =>
      'rows' in measure
        ? providerOf(measure, appliance)
        : scalarProvider(parseOid(measure.oid), () => valueOf(measure, appliance)),
    ),
  );
}
