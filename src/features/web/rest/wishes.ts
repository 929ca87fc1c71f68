// A change as data, and the commands that make it.
import {
  Dumper,
  idOf,
  parametersOf,
  sameValue,
  types,
  type Caller,
  type Configuration,
  type Entry,
  type Given,
  type Schema,
  type Setting,
  type SettingCommand,
  type Types,
  type Values,
} from '../../../core/index.js';
import type { Members } from '../exchange.js';
import { FieldError } from '../failure.js';
import {
  missingField,
  parseField,
  readField,
  readFields,
  refuseUnknown,
  sentenceOf,
  type Sentence,
} from './fields.js';

export interface Wish {
  readonly setting: Setting;
  readonly verb: 'set' | 'remove';
  readonly members: Members;
}

interface Forms {
  readonly setting: readonly SettingCommand[];
  readonly removing: readonly SettingCommand[];
}

const knownForms = new WeakMap<Setting, Forms>();

function formsOf(setting: Setting): Forms {
  const known = knownForms.get(setting);
  if (known) return known;
  const commands = setting.commands();
  const forms = { setting: commands.slice(0, 1), removing: commands.filter(({ negated }) => negated) };
  knownForms.set(setting, forms);
  return forms;
}

/** The field that gives an entry its place, where order matters. */
export function placeTypes(setting: Setting): Types {
  const all = formsOf(setting).setting.flatMap(({ syntax }) => parametersOf(syntax));
  return Object.fromEntries(
    all.flatMap(({ name, type }) => (name === setting.positionWord ? [[name, type]] : [])),
  );
}

/** Those beyond the key. */
export function fieldTypes(setting: Setting): Types {
  return setting.outline.kind === 'flag' ? { enabled: types.keyword } : setting.fieldTypes;
}

export function settingNamed(schema: Schema, id: unknown): Setting {
  const setting = typeof id === 'string' ? schema.setting(id) : undefined;
  if (setting) return setting;
  throw new FieldError(
    'setting',
    'There is no such setting. Name one by its id, such as "ssh server port".',
    'NOT_FOUND',
  );
}

function only(names: readonly string[], members: Members): Members {
  return Object.fromEntries(Object.entries(members).filter(([name]) => names.includes(name)));
}

/** Says one wish as commands, against the configuration that the earlier ones leave. */
export class Phrasing {
  private readonly setting: Setting;
  private readonly members: Members;

  constructor(
    private readonly caller: Caller,
    private readonly config: Configuration,
    private readonly wish: Wish,
    private readonly override: boolean,
  ) {
    this.setting = wish.setting;
    this.members = wish.members;
  }

  sentences(): Sentence<SettingCommand>[] {
    const { setting, members } = this;
    const { kind, off } = setting.outline;
    const names = Object.keys({ ...setting.keyTypes, ...fieldTypes(setting), ...placeTypes(setting) });
    if (this.wish.verb === 'remove') {
      refuseUnknown(
        members,
        Object.keys({ ...setting.keyTypes, ...(kind === 'rules' && placeTypes(setting)) }),
      );
      const isNumbered =
        kind === 'rules' && setting.positionWord !== undefined && setting.positionWord in members;
      return [this.say('removing', isNumbered ? readFields(placeTypes(setting), members) : this.key())];
    }
    refuseUnknown(members, names);
    if (kind === 'flag')
      return [
        this.say(readField('enabled', types.keyword, members.enabled) ? 'setting' : 'removing', this.key()),
      ];
    if (kind === 'value' && 'value' in members && (members.value === null || members.value === off))
      return [this.say('removing', this.key())];
    return this.row();
  }

  private say(form: keyof Forms, given: Given): Sentence<SettingCommand> {
    const override = this.override || undefined;
    return sentenceOf(formsOf(this.setting)[form], this.setting.types, { ...given, override });
  }

  /** Whole, since `no` with part of a key would remove many rows. */
  private key(): Given {
    const { keyTypes, outline } = this.setting;
    const key = readFields(keyTypes, only(Object.keys(keyTypes), this.members));
    const missing = Object.keys(keyTypes).find((name) => keyTypes[name]?.required && key[name] === undefined);
    if (missing) throw missingField(keyTypes, missing);
    const isNeeded = (name: string): boolean => !outline.options?.includes(name) || !this.isDefault(name, {});
    return Object.fromEntries(Object.entries(key).filter(([name]) => isNeeded(name)));
  }

  private parsed(name: string): unknown {
    const [type, raw] = [this.setting.types[name], this.members[name] ?? null];
    return raw === null || !type ? undefined : parseField(name, type, raw);
  }

  private isDefault(name: string, key: Values): boolean {
    return sameValue(this.parsed(name), this.setting.types[name]?.spec.fallback?.(key));
  }

  private row(): Sentence<SettingCommand>[] {
    const { setting, members } = this;
    const key = this.key();
    const storedKey = Object.fromEntries(Object.keys(key).map((name) => [name, this.parsed(name)])) as Values;
    const held = this.config.entry(setting, idOf(storedKey));
    const { given, resets } = this.fields(held, storedKey);
    const place = readFields(placeTypes(setting), only([setting.positionWord ?? ''], members));
    if (resets.length > 0 && setting.outline.removedWhole) {
      const rest = only(
        Object.keys(setting.fieldTypes).filter((name) => !resets.includes(name)),
        held?.fields ?? {},
      );
      return [
        this.say('removing', key),
        this.say('setting', { ...key, ...(rest as Given), ...given, ...place }),
      ];
    }
    const isOnlyOptions = setting.parts.every(({ kind }) => kind === 'keyword');
    const saysNothing = isOnlyOptions && Object.keys(given).length === 0;
    const taken = Object.fromEntries(resets.map((name) => [`no ${name}`, true]));
    return [
      ...(saysNothing ? [] : [this.say('setting', { ...key, ...given, ...place })]),
      ...(resets.length > 0 ? [this.say('removing', { ...key, ...taken })] : []),
    ];
  }

  /** The fields that the command must say, and the options that another must take back. */
  private fields(held: Entry | undefined, key: Values): { given: Given; resets: string[] } {
    const { fieldTypes: all, outline } = this.setting;
    const [given, resets] = [{} as Record<string, Given[string]>, [] as string[]];
    for (const [name, type] of Object.entries(all).filter(([each]) => each in this.members)) {
      const [raw, isOption] = [this.members[name], outline.options?.includes(name) === true];
      const isHeld = held?.fields[name] !== undefined;
      if (type.spec.secrecy && raw === true) {
        const secret = this.kept(held, name);
        if (!isOption) given[name] = secret;
        continue;
      }
      const value = readFields({ [name]: type }, { [name]: raw })[name];
      if (value === undefined) {
        if (isOption && isHeld) resets.push(name);
      } else if (!isOption || isHeld || !this.isDefault(name, key)) given[name] = value;
    }
    return { given, resets };
  }

  /** A secret that is to stay, as a dump would give it. */
  private kept(held: Entry | undefined, name: string): Given[string] {
    const { appliance, actor } = this.caller;
    const secret = held && new Dumper(appliance, actor).secretOf(this.setting, held, name);
    if (secret !== undefined) return secret;
    throw new FieldError(name, `There is no ${name} here that you may keep. Give it.`);
  }
}
