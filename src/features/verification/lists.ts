import { createHash } from 'node:crypto';
import { mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { messageOf, TaskQueue, WeirError, type Appliance } from '../../core/index.js';
import {
  CLOCK_SKEW_MS,
  covers,
  isOlder,
  revokes,
  type Certificate,
  type RevocationList,
} from '../../protocols/pki/index.js';
import { Workshop } from '../certificates/index.js';
import { isoTime } from '../system/index.js';

export function digestOf(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 32);
}

/** The same for each certificate of one CA, such as a renewed or cross-signed one. */
export function issuerId({ keyId, subject }: Certificate): string {
  return digestOf(`${keyId} ${subject.toLowerCase()}`);
}

function fileOf(issuer: Certificate, { scope }: RevocationList): string {
  return `${issuerId(issuer)}-${digestOf(JSON.stringify([scope.points, scope.only, scope.partial]))}.crl`;
}

function objection(list: RevocationList, held: RevocationList | undefined): string | undefined {
  if (!(list.thisUpdate <= Date.now() + CLOCK_SKEW_MS))
    return `it is dated in the future, ${isoTime(list.thisUpdate)}`;
  if (!(list.nextUpdate > Date.now())) return `it expired at ${isoTime(list.nextUpdate)}`;
  return held && isOlder(list, held)
    ? `it is older than the one in use, of ${isoTime(held.thisUpdate)}`
    : undefined;
}

/** The last good list of each issuer and scope, wherever it came from. Each is kept in a file as it was received. */
export class Lists {
  /** By issuer, and then by file. */
  private readonly held = new Map<string, Map<string, RevocationList>>();
  private readonly turns = new TaskQueue();
  private readonly folder: string;
  private readonly watchers: (() => void)[] = [];

  constructor(private readonly appliance: Appliance) {
    this.folder = path.join(appliance.options.stateDir, 'crl');
  }

  /** Waits for the work on files that is under way. */
  stop(): Promise<void> {
    return this.turns.run(() => undefined);
  }

  /** Calls `watcher` when a new list comes into use. */
  watch(watcher: () => void): void {
    this.watchers.push(watcher);
  }

  /** Call it before `of` and `statusOf`, which read only memory. */
  async load(issuer: Certificate): Promise<void> {
    if (!this.held.has(issuerId(issuer))) await this.turns.run(() => this.loaded(issuer));
  }

  of(issuer: Certificate): RevocationList[] {
    return [...(this.held.get(issuerId(issuer))?.values() ?? [])];
  }

  /** A list that has expired still revokes, but no longer says that a certificate is good. */
  statusOf(certificate: Certificate, issuer: Certificate): 'revoked' | 'good' | 'unknown' {
    const lists = this.of(issuer);
    const clearing = lists.filter((list) => covers(list, certificate) && !revokes(list, certificate));
    // A CA that changes the scope of its lists may since have lifted a hold.
    const stands = (list: RevocationList): boolean =>
      revokes(list, certificate) && !clearing.some(({ thisUpdate }) => thisUpdate > list.thisUpdate);
    if (lists.some(stands)) return 'revoked';
    return clearing.some(({ nextUpdate }) => nextUpdate > Date.now()) ? 'good' : 'unknown';
  }

  /** Takes a downloaded list into use, or throws and keeps the last one. */
  accept(issuer: Certificate, file: Buffer): Promise<RevocationList> {
    const refusal = (reason: string): WeirError =>
      new WeirError('INVALID_VALUE', `its list is refused: ${reason}`);
    return this.turns.run(async () => {
      const lists = await this.loaded(issuer);
      const list = await this.appliance
        .use(Workshop)
        .readRevocationList(file, issuer)
        .catch((error: unknown) => {
          throw refusal(messageOf(error));
        });
      const name = fileOf(issuer, list);
      const reason = objection(list, lists.get(name));
      if (reason) throw refusal(reason);
      const isNew =
        lists.get(name)?.thisUpdate !== list.thisUpdate || lists.get(name)?.number !== list.number;
      lists.set(name, list);
      if (isNew) for (const watcher of this.watchers) this.appliance.shielded(watcher);
      await this.keep(name, file);
      return list;
    });
  }

  /** Forgets the lists of all but these issuers. */
  retain(issuers: () => readonly Certificate[]): Promise<void> {
    return this.turns.run(async () => {
      const files = await this.files();
      const wanted = new Set(files.length + this.held.size > 0 ? issuers().map(issuerId) : []);
      for (const id of this.held.keys()) if (!wanted.has(id)) this.held.delete(id);
      for (const file of files)
        if (!wanted.has(file.replace(/-.*/, ''))) await rm(path.join(this.folder, file), { force: true });
    });
  }

  private async files(): Promise<string[]> {
    const names = await readdir(this.folder).catch((error: unknown) => {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return [];
      throw new WeirError('STORAGE', `Cannot read the stored revocation lists: ${messageOf(error)}.`);
    });
    return names.filter((name) => name.endsWith('.crl'));
  }

  private async keep(name: string, file: Buffer): Promise<void> {
    const draft = path.join(this.folder, 'new');
    try {
      await mkdir(this.folder, { recursive: true, mode: 0o700 });
      await writeFile(draft, file, { mode: 0o600, flush: true });
      await rename(draft, path.join(this.folder, name));
    } catch (error) {
      throw new WeirError(
        'STORAGE',
        `its list is in use, but cannot be kept for the next start: ${messageOf(error)}`,
      );
    }
  }

  private async loaded(issuer: Certificate): Promise<Map<string, RevocationList>> {
    const { appliance } = this;
    const id = issuerId(issuer);
    const lists = this.held.get(id) ?? new Map<string, RevocationList>();
    for (const name of this.held.has(id) ? [] : (await this.files()).filter((each) => each.startsWith(id))) {
      try {
        lists.set(
          name,
          await appliance
            .use(Workshop)
            .readRevocationList(await readFile(path.join(this.folder, name)), issuer),
        );
      } catch (error) {
        // Only a file that is certainly bad is passed over. Any other failure would lose its revocations.
        if (!(error instanceof WeirError) || error.code !== 'INVALID_VALUE') throw error;
        appliance.log('err', 'crl', `The stored list of "${issuer.title}" is left out: ${error.message}.`);
      }
    }
    this.held.set(id, lists);
    return lists;
  }
}
