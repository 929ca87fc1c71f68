import { accessSync, constants, statSync } from 'node:fs';
import path from 'node:path';
import { WeirError } from '../../core/index.js';

function isProgram(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

function locate(name: string, usualFolder: string): string {
  const folders = [...(process.env.PATH ?? '').split(':'), usualFolder];
  const found = folders
    .filter((folder) => path.isAbsolute(folder))
    .map((folder) => path.join(folder, name))
    .find(isProgram);
  return found ?? missing(name, `it is neither on PATH nor in ${usualFolder}`);
}

function missing(name: string, how: string): never {
  throw new WeirError('UNAVAILABLE', `NTP needs ${name}, and ${how}. Install the Debian package "chrony".`);
}

export function findChronyd(): string {
  const named = process.env.WEIR_CHRONYD;
  if (!named) return locate('chronyd', '/usr/sbin');
  return isProgram(named) ? path.resolve(named) : missing('chronyd', 'WEIR_CHRONYD names no program');
}

export function findChronyc(): string {
  return locate('chronyc', '/usr/bin');
}
