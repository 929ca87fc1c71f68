// The licences of all that the package holds.
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { LICENCE, type Library } from './libraries.js';

/** The licence of the running Node.js, from its own archive or from a Debian package. */
export function nodeLicence(): string {
  const prefix = path.resolve(process.execPath, '../..');
  const places = ['LICENSE', 'share/doc/nodejs/LICENSE', 'share/doc/nodejs/copyright'].map((file) =>
    path.join(prefix, file),
  );
  const found = places.find((file) => existsSync(file));
  if (!found)
    throw new Error(`Node.js cannot be shipped without its licence. It is not in ${places.join(' or ')}.`);
  return readFileSync(found, 'utf8');
}

export function copyright(root: string, libraries: readonly Library[]): string {
  const lines = libraries.map(({ folder, version, license = 'see its folder', files }) => {
    const text = files.find((file) => LICENCE.test(file) && !file.includes('/')) ?? 'package.json';
    return `  ${folder}/${text} (${version}, ${license})`;
  });
  return [
    readFileSync(path.join(root, 'LICENSE'), 'utf8'),
    `/usr/lib/weir/node is Node.js ${process.versions.node}, whose licences are in LICENSE.node.gz beside this file.`,
    '',
    '/usr/lib/weir/dist holds copies of libraries, whose licences are in its licences.md and browser/licences.md.',
    '',
    'The libraries under /usr/lib/weir have their own terms, in the files below. The GPL and the',
    'Apache licence, which some name, are in /usr/share/common-licenses.',
    '',
    ...lines,
    '',
  ].join('\n');
}
