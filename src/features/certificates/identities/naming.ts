// Settings that name a server certificate are known by the kind of their value, so a plugin declares nothing more.
import { cite, WeirError, type Appliance, type Entry, type Setting } from '../../../core/index.js';
import { lineUsing } from '../in-use.js';

export const SERVER_CERTIFICATE = 'server-certificate';

export function fieldsNamingServers({ types }: Setting): string[] {
  return Object.keys(types).filter((name) => types[name]?.spec.kind === SERVER_CERTIFICATE);
}

export function serversNamedBy(setting: Setting, { key, fields }: Entry): string[] {
  return fieldsNamingServers(setting).flatMap(
    (name) => (key[name] ?? fields[name] ?? []) as string | string[],
  );
}

/** Throws if a setting names the certificate, or would once an unconfirmed change is undone. */
export function demandUnused(appliance: Appliance, name: string): void {
  const naming = appliance.schema.settings.filter((each) => fieldsNamingServers(each).length > 0);
  const line = lineUsing(appliance, naming, (entry, setting) =>
    serversNamedBy(setting, entry).includes(name),
  );
  if (line)
    throw new WeirError('INVALID_CONFIGURATION', `${cite(name)} is in use by "${line}". Change that first.`);
}
