import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { builtFile, withSpareDescriptor, type Appliance } from '../../core/index.js';

interface Build {
  readonly release: string;
  readonly date: string;
  readonly arch: string;
  readonly builder: string;
}

let facts: Build | undefined;

export const PRODUCT = 'weir';
export const MODEL = 'Weir';
export const BUILD_ID = '#1';

export function build(): Build {
  const read = (): string => readFileSync(builtFile('build.json'), 'utf8');
  return (facts ??= JSON.parse(withSpareDescriptor(read)) as Build);
}

export function versionLine(): string {
  const { release, date, arch } = build();
  return `${PRODUCT} ${release} ${BUILD_ID} ${date} ${arch}`;
}

/** What tells this appliance from others. No dump carries it. */
export class Nameplate {
  serial = '';
  /** In seconds, while the appliance's service runs. The feature that has one sets this. */
  serviceUptime: () => number | undefined = () => undefined;

  constructor(private readonly appliance: Appliance) {}

  start(): void {
    this.serial = this.appliance.storage.state.lasting(
      'serial',
      () => `W${randomBytes(6).toString('hex').toUpperCase()}`,
    );
  }
}
