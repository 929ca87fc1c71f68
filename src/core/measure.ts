import type { Value as SnmpValue } from '../protocols/snmp/index.js';
import type { Appliance } from './appliance.js';

/** A figure in one of SNMP's types, or undefined while there is no true one. */
export type Reading<Source> = {
  [Kind in SnmpValue as Kind['type']]: {
    readonly name: string;
    readonly type: Kind['type'];
    readonly read: (source: Source) => Kind['value'] | undefined;
  };
}[SnmpValue['type']];

/** A value that monitoring systems poll. */
export type Measure = Reading<Appliance> & { readonly oid: string };

/** Rows that monitoring systems poll, numbered from 1. Its columns are numbered from 1 too. */
export interface MeasureTable<Row = unknown> {
  readonly name: string;
  /** Of the table's entry. */
  readonly oid: string;
  readonly columns: readonly Reading<Row & { readonly index: number }>[];
  rows(appliance: Appliance): readonly Row[];
}

export function measureTable<Row extends object>(table: MeasureTable<Row>): MeasureTable {
  return table as MeasureTable;
}

/** The sysObjectID by which monitoring systems know a SteelHead, and the root of its objects. */
export const STEELHEAD = '1.3.6.1.4.1.17163.1.1';
