// The stages that any definition may name.
import type { Row, Stages } from '../../../reporting/index.js';

const PREFIX = 'data_';
/** What exports of a document store carry besides their figures. */
const NO_SERIES = ['x', 'a', 'title', 'project_id', '_id', 'owner'];

function columnOf(series: string): string {
  return series.startsWith(PREFIX) ? series.slice(PREFIX.length) : series;
}

function eachSeries<Made>(
  data: Readonly<Record<string, readonly Row[]>>,
  make: (rows: readonly Row[], column: string) => Made,
): Record<string, Made> {
  return Object.fromEntries(
    Object.entries(data).map(([series, rows]) => [series, make(rows, columnOf(series))]),
  );
}

function withinX({ xRangeControl }: Readonly<Record<string, unknown>>): (row: Row) => boolean {
  const [least = -Infinity, most = Infinity] = [xRangeControl]
    .flat()
    .map((each) => (each === undefined ? each : Number(each)));
  if (least > most) throw new Error(`The x range begins at ${least}, which is after its end, ${most}.`);
  const isOpen = least === -Infinity && most === Infinity;
  return ({ x }) => isOpen || (typeof x === 'number' && x >= least && x <= most);
}

export const stages: Stages = {
  available_method: {
    scatter_available: (column, type) =>
      NO_SERIES.includes(column) || (type !== 'number' && type !== 'integer') ? undefined : PREFIX + column,
    wholeTable: () => 'rows',
  },
  filterFunction: {
    buildQuery: (series, filters) =>
      series.map((name) => ({ columns: ['x', columnOf(name)], where: withinX(filters) })),
    allColumns: (series, filters) => series.map(() => ({ where: withinX(filters) })),
  },
  toDataObject: { testDataConverter: (data) => data },
  transform: {
    passThrough: (data) => data,
    offset(data, { offset }) {
      const amount = Number([offset].flat()[0] ?? 0);
      return eachSeries(data, (rows, column) =>
        rows.map((row) =>
          typeof row[column] === 'number' ? { ...row, [column]: row[column] + amount } : row,
        ),
      );
    },
  },
  finalizeData: {
    dataFrameToBins: (data) =>
      eachSeries(data, (rows, column) =>
        rows
          .map((row) => [row.x ?? null, row[column] ?? null] as const)
          .filter((pair) => !pair.includes(null)),
      ),
    asRows: (data) => data,
  },
};
