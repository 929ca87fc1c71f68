import { randomUUID } from 'node:crypto';
import { readdir, rm } from 'node:fs/promises';
import path from 'node:path';
import { cite, formatCount, WeirError, type Appliance, type Collection } from '../../../core/index.js';
import type { AnalysisType, DataSetName, Definition } from '../../../reporting/index.js';
import type { StoredSet, Written } from '../runner/contract.js';
import { shippedDefinition } from '../shipped/analyses.js';

const MOST = {
  projects: 100,
  definitionBytes: 2 * 2 ** 20,
  sets: 1000,
  bytes: 2 ** 30,
  analysisTypes: 200,
  dataTypes: 1000,
};

export interface DataSet extends DataSetName, Omit<Written, 'notes'> {
  /** Within the folder. */
  readonly file: string;
  readonly user: string;
  readonly time: number;
}

function idOf({ project, name }: Omit<DataSetName, 'type'>): string {
  return `${project}/${name}`;
}

function overLimit(count: number, things: string): WeirError {
  return new WeirError('LIMIT', `The limit is ${formatCount(count)} ${things}. Delete some first.`);
}

/** What users have uploaded: definitions, and data sets. It is state, and no part of the configuration. */
export class Projects {
  private readonly analyses: Collection<AnalysisType>;
  private readonly types: Collection<true>;
  private readonly records: Collection<DataSet>;
  private readonly folder: string;

  constructor(private readonly appliance: Appliance) {
    const collection = <T>(name: string): Collection<T> =>
      appliance.storage.state.collection(name, {
        revive: (stored: T) => stored,
        onDamage: (error) => appliance.report(error),
      });
    this.analyses = collection('analysis types');
    this.types = collection('data types');
    this.records = collection('data sets');
    this.folder = path.join(appliance.options.stateDir, 'data-sets');
  }

  /** One that is loaded takes the place of a shipped one of its name. */
  get analysisTypes(): AnalysisType[] {
    const { all } = this.analyses;
    const kept = shippedDefinition.analysisTypes.filter(({ name }) => !all.has(name));
    return [...kept, ...all.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  get dataTypes(): string[] {
    return [...new Set([...shippedDefinition.dataTypes, ...this.types.all.keys()])].sort();
  }

  get sets(): DataSet[] {
    return [...this.records.all].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, set]) => set);
  }

  /** Removes what an upload that was cut short has left. */
  async start(): Promise<void> {
    if (this.records.damaged.size > 0) return;
    const files = await readdir(this.folder).catch(() => []);
    const used = new Set(this.sets.map(({ file }) => file));
    for (const file of files) if (!used.has(file)) await this.discard(file);
  }

  isLoaded(name: string): boolean {
    return this.analyses.all.has(name.toLowerCase());
  }

  storedSets(dataTypes: readonly string[]): StoredSet[] {
    return [...this.records.all.values()]
      .filter(({ type }) => dataTypes.includes(type))
      .map(({ project, name, type, file }) => ({ project, name, type, file: `${this.folder}/${file}` }));
  }

  define({ dataTypes, analysisTypes }: Definition): void {
    this.appliance.storage.database.write(() => {
      for (const type of dataTypes) this.types.set(type, true);
      for (const type of analysisTypes) this.analyses.set(type.name.toLowerCase(), type);
      if (this.analyses.all.size > MOST.analysisTypes) throw overLimit(MOST.analysisTypes, 'analyses');
      if (JSON.stringify(this.analysisTypes).length > MOST.definitionBytes)
        throw overLimit(MOST.definitionBytes / 2 ** 20, 'MiB of analyses');
      if (this.types.all.size > MOST.dataTypes) throw overLimit(MOST.dataTypes, 'data types');
    });
  }

  /** Its data types go with it, unless something else has them. */
  undefine(name: string): void {
    const { dataTypes } = this.analyses.all.get(name.toLowerCase()) ?? {};
    if (!dataTypes) throw new WeirError('NOT_FOUND', `No analysis ${cite(name)} has been loaded.`);
    this.appliance.storage.database.write(() => {
      this.analyses.delete(name.toLowerCase());
      const used = [
        ...this.analysisTypes.flatMap((type) => type.dataTypes),
        ...this.sets.map(({ type }) => type),
      ];
      for (const type of dataTypes) if (!used.includes(type)) this.types.delete(type);
    });
  }

  demandFree(set: DataSetName): void {
    if (!this.records.all.has(idOf(set))) return;
    throw new WeirError(
      'CONFLICT',
      `${set.project} has a data set ${set.name} already. Add "replace" to replace it.`,
    );
  }

  /** `write` fills the file that it is given. The old data stays until the new is stored. */
  async add(
    set: DataSetName & { user: string },
    replaces: boolean,
    write: (file: string) => Promise<Written>,
  ): Promise<Written> {
    const file = `${randomUUID()}.json`;
    let unused: string | undefined = file;
    try {
      const written = await write(path.join(this.folder, file));
      if (!replaces) this.demandFree(set);
      const [{ columns, rows, bytes }, old] = [written, this.records.all.get(idOf(set))];
      const others = this.sets.filter((each) => each !== old);
      if (new Set([...others, set].map(({ project }) => project)).size > MOST.projects)
        throw overLimit(MOST.projects, 'projects');
      if (others.length >= MOST.sets) throw overLimit(MOST.sets, 'data sets');
      if (others.reduce((sum, each) => sum + each.bytes, bytes) > MOST.bytes)
        throw overLimit(MOST.bytes / 2 ** 20, 'MiB of data');
      this.records.set(idOf(set), { ...set, file, columns, rows, bytes, time: Date.now() });
      unused = old?.file;
      return written;
    } finally {
      if (unused) await this.discard(unused);
    }
  }

  async delete(set: Omit<DataSetName, 'type'>): Promise<void> {
    const held = this.records.all.get(idOf(set));
    if (!held) throw new WeirError('NOT_FOUND', `${set.project} has no data set ${set.name}.`);
    this.records.delete(idOf(set));
    await this.discard(held.file);
  }

  private discard(file: string): Promise<void> {
    return rm(path.join(this.folder, file), { force: true }).catch(() => undefined);
  }
}
