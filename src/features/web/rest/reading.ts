import { demand, Dumper, LIMITS, sameValue, types, type Entry, type Setting } from '../../../core/index.js';
import { showRunning } from '../../configuration/index.js';
import type { Exchange, Members } from '../exchange.js';
import { asCommand } from './as-command.js';
import { fromQuery, parseFields, refuseUnknown } from './fields.js';
import { settingNamed } from './wishes.js';

const count = types.integer(0, LIMITS.tableRows);

export const paging = {
  limit: count.with({ help: 'At most this many entries' }).optional(),
  offset: count.with({ help: 'Leave out this many entries first' }).optional(),
};

interface Listing {
  readonly setting: string;
  readonly total: number;
  readonly entries: Iterable<Members>;
}

/** As it is at this call, however slowly it is sent. */
function listingOf({ appliance, caller, query }: Exchange, setting: Setting, key: Members = {}): Listing {
  demand(caller.actor, setting.area, 'read');
  const [{ running }, dumper] = [appliance, new Dumper(appliance, caller.actor)];
  const shown = (entry: Entry): Members => {
    const values: Record<string, unknown> = { ...setting.valuesOf(running, entry) };
    for (const name of setting.secrets.filter((each) => entry.fields[each] !== undefined)) {
      const isReadable =
        setting.types[name]?.spec.secrecy === 'restricted' && dumper.showsWhole(setting, entry);
      if (!isReadable) values[name] = true;
    }
    // PUT takes null for a value that is not set, and would take nothing at all for a mistake.
    if (setting.outline.kind === 'value') values.value ??= null;
    return values;
  };
  const wanted = Object.entries(key);
  const isWanted = (entry: Entry): boolean =>
    wanted.every(([name, value]) => sameValue(setting.valuesOf(running, entry)[name], value));
  const entries = setting.listing(running).filter(isWanted);
  const { offset = 0, limit = Infinity } = parseFields(paging, query);
  const page = entries.slice(offset, offset + limit);
  return { setting: setting.id, total: entries.length, entries: page.map(shown) };
}

export async function readSetting(exchange: Exchange, setting: Setting): Promise<unknown> {
  const query = fromQuery(setting.keyTypes, exchange.query);
  const body = await asCommand(exchange.caller, showRunning, () => {
    demand(exchange.caller.actor, setting.area, 'read');
    refuseUnknown(query, Object.keys({ ...setting.keyTypes, ...paging }));
    const key = parseFields(setting.keyTypes, query);
    return { revision: exchange.tagRevision(), ...listingOf(exchange, setting, key) };
  });
  return exchange.sendJson(body);
}

export async function readSettings(exchange: Exchange): Promise<unknown> {
  const { appliance, caller, query } = exchange;
  const body = await asCommand(exchange.caller, showRunning, () => {
    refuseUnknown(query, ['setting', 'limit']);
    const chosen =
      query.setting === undefined
        ? appliance.schema.settings.filter(({ area }) => caller.actor.can(area, 'read'))
        : [...new Set([query.setting].flat())].map((id) => settingNamed(appliance.schema, id));
    return {
      revision: exchange.tagRevision(),
      settings: chosen.map((setting) => listingOf(exchange, setting)),
    };
  });
  return exchange.sendJson(body);
}
