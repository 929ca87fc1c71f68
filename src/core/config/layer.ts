import type { Value } from '../grammar/type.js';
import { entryOrder, idOf, type Entry } from '../settings/entry.js';
import type { Reference, Setting } from '../settings/setting.js';
import { Overlay } from './overlay.js';

/** Defaults that start-up flags give to settings. */
export type Defaults = ReadonlyMap<Setting, Value>;

export interface Change {
  readonly setting: Setting;
  readonly id: string;
  readonly before: Entry | undefined;
  readonly after: Entry | undefined;
}

export interface Referrer {
  readonly setting: Setting;
  readonly entry: Entry;
  readonly reference: Reference;
}

/** A whole configuration. Read a setting from it with that setting's `get` or `all`. */
export interface Configuration {
  readonly defaults: Defaults;
  entry(setting: Setting, id: string): Entry | undefined;
  entries(setting: Setting): Iterable<Entry>;
  /** The entries, and any `more`, in the order of a dump. */
  sorted(setting: Setting, more?: readonly Entry[]): Entry[];
  count(setting: Setting): number;
  referrers(table: Setting, id: string): Iterable<Referrer>;
}

export function addressOf(setting: Setting, id: string): string {
  return setting.id + id;
}

/** The rows that an entry refers to. */
export function targetsOf(
  setting: Setting,
  entry: Entry,
): { reference: Reference; id: string; name: string }[] {
  return setting.references.flatMap(([field, reference]) => {
    const [keyName = ''] = Object.keys(reference.table.keyTypes);
    return [entry.key[field] ?? entry.fields[field] ?? []]
      .flat()
      .map((value) => ({ reference, id: idOf({ [keyName]: value }), name: String(value) }));
  });
}

/** A configuration as differences from a parent, so that trying a change costs only the change. */
export class Layer implements Configuration {
  readonly defaults: Defaults;
  protected readonly parent: Layer | undefined;
  protected readonly rows: Overlay<Setting, Entry>;
  private readonly index: Overlay<string, Referrer>;
  private readonly lastRanks = new Map<Setting, string>();

  /** Given only defaults, the layer starts empty. */
  constructor(base: Layer | Defaults) {
    this.parent = base instanceof Layer ? base : undefined;
    this.defaults = base instanceof Layer ? base.defaults : base;
    this.rows = new Overlay(this.parent?.rows);
    this.index = new Overlay(this.parent?.index);
  }

  entry(setting: Setting, id: string): Entry | undefined {
    return this.rows.get(setting, id);
  }

  *entries(setting: Setting): Iterable<Entry> {
    for (const [, entry] of this.rows.pairs(setting)) yield entry;
  }

  sorted(setting: Setting, more: readonly Entry[] = []): Entry[] {
    return [...more, ...this.entries(setting)].sort(entryOrder(Object.keys(setting.keyTypes)));
  }

  count(setting: Setting): number {
    return this.rows.count(setting);
  }

  *referrers(table: Setting, id: string): Iterable<Referrer> {
    for (const [, referrer] of this.index.pairs(addressOf(table, id))) yield referrer;
  }

  /** Sets or deletes one entry as it is, with no check and no cascade. */
  put(setting: Setting, id: string, entry: Entry | undefined): void {
    if (setting.references.length > 0) {
      this.updateIndex(setting, this.entry(setting, id), false);
      this.updateIndex(setting, entry, true);
    }
    if (entry?.rank !== undefined && entry.rank > (this.lastRank(setting) ?? '')) {
      this.lastRanks.set(setting, entry.rank);
    }
    this.rows.set(setting, id, entry);
  }

  redo(changes: Iterable<Change>): void {
    for (const { setting, id, after } of changes) this.put(setting, id, after);
  }

  undo(changes: Iterable<Change>): void {
    for (const { setting, id, before } of changes) this.put(setting, id, before);
  }

  /** No entry of `setting` ranks higher. */
  protected lastRank(setting: Setting): string | undefined {
    const [own, inherited] = [this.lastRanks.get(setting), this.parent?.lastRank(setting)];
    return (own ?? '') > (inherited ?? '') ? own : inherited;
  }

  private updateIndex(setting: Setting, entry: Entry | undefined, present: boolean): void {
    if (!entry) return;
    for (const { reference, id } of targetsOf(setting, entry)) {
      const referrer = present ? { setting, entry, reference } : undefined;
      this.index.set(addressOf(reference.table, id), addressOf(setting, entry.id), referrer);
    }
  }
}
