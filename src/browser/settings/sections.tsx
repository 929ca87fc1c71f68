import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { SettingEntry } from '../../protocols/web/index.js';
import { ActionButton } from '../actions/action-button.js';
import { readSettings, Refusal, type Snapshot } from '../lib/api.js';
import { useConsole } from '../lib/console.js';
import { useAttempt, useLoading } from '../lib/loading.js';
import { counted } from '../lib/words.js';
import { Button, Card, Loaded } from '../ui/parts.js';
import { Editor, usePending, type Pending } from './editor.js';
import type { Edit } from './edits.js';
import { Grid } from './grid.js';
import { pointToNewPort } from './new-port.js';
import { reviewChanges } from './review.js';
import { Rows } from './rows.js';
import { Single, type SettingProps } from './single.js';

export interface Section {
  readonly title: string;
  readonly settings: readonly { readonly setting: SettingEntry; readonly label: string }[];
  /** Labels by id. */
  readonly actions: Readonly<Record<string, string>>;
}

/** Settings with the same given keys share a grid. */
function gridOf({ setting: { closed, key } }: SettingProps): string | undefined {
  return closed && key.length > 0 ? key.map(({ name }) => name).join() : undefined;
}

function SectionCard({ section, editor }: { readonly section: Section; readonly editor: Editor }): VNode {
  const parts = section.settings.map((each) => ({ ...each, editor }));
  const draw = (part: SettingProps): VNode | undefined => {
    if (!gridOf(part)) return part.setting.key.length > 0 ? <Rows {...part} /> : <Single {...part} />;
    const [first, ...others] = parts.filter((other) => gridOf(other) === gridOf(part));
    return first === part ? <Grid parts={[part, ...others]} /> : undefined;
  };
  const tools = Object.entries(section.actions).map(([id, label]) => (
    <ActionButton id={id} label={label} asks />
  ));
  return (
    <Card title={section.title} tools={tools}>
      {parts.map(draw)}
    </Card>
  );
}

/** Of the settings that are being edited, those that are no longer as they were. */
function labelsOfChanged(sections: readonly Section[], { base, drafts }: Pending, now: Snapshot): string[] {
  const stateIn = ({ settings }: Snapshot, id: string): string =>
    JSON.stringify(settings.find(({ setting }) => setting === id));
  return sections
    .flatMap(({ settings }) => settings)
    .filter(({ setting: { id } }) => drafts[id] && stateIn(base, id) !== stateIn(now, id))
    .map(({ label }) => label);
}

function SettingsForm({
  sections,
  loaded,
}: {
  readonly sections: readonly Section[];
  readonly loaded: Snapshot;
}): VNode {
  // Read just after a change, so that the old values do not show again meanwhile.
  const [applied, setApplied] = useState(loaded);
  const latest = applied.revision > loaded.revision ? applied : loaded;
  const [console, { pending: held, setPending }] = [useConsole(), usePending()];
  const { attempt, busy, problem } = useAttempt();
  const [refusal, setRefusal] = useState<{ problem: Refusal; edit: Edit }>();
  const warnedAt = useRef(0);
  const [isTried, setTried] = useState(false);
  // In the order of a dump, in which each setting finds what it refers to.
  const settings = console.catalogue.settings.filter(({ id }) =>
    latest.settings.some(({ setting }) => setting === id),
  );
  const pending = held ?? { base: latest, drafts: {} };
  const change: typeof setPending = (next) => {
    setRefusal(undefined);
    setTried(false);
    setPending(next && new Editor(settings, next, setPending).edits.length > 0 ? next : undefined);
  };
  const editor = new Editor(settings, pending, change, refusal);
  const apply = async (): Promise<void> => {
    setTried(true);
    const read = (): Promise<Snapshot> =>
      readSettings(
        latest.settings.map(({ setting }) => setting),
        false,
      );
    const now = await read();
    const clashing = labelsOfChanged(sections, pending, now);
    if (clashing.length > 0 && warnedAt.current !== now.revision) {
      warnedAt.current = now.revision;
      throw new Refusal(
        'STALE',
        `Someone has changed this meanwhile: ${clashing.join(', ')}. Revert to see how, or Apply again to review yours over it.`,
      );
    }
    try {
      const changes = editor.edits.map((edit) => edit.change);
      if (!(await reviewChanges(console, changes, now.revision))) return;
      setApplied(await read().catch(() => now));
      change(undefined);
      pointToNewPort(console, changes);
    } catch (error) {
      const edit = error instanceof Refusal && editor.edits[(error.position ?? 0) - 1];
      if (edit) setRefusal({ problem: error, edit });
      throw error;
    }
  };
  const onKeyDown = ({ key, target }: KeyboardEvent): void => {
    if (
      key === 'Enter' &&
      target instanceof HTMLInputElement &&
      target.type !== 'search' &&
      editor.edits.length > 0
    )
      attempt(apply);
  };
  return (
    <div class="sections" onKeyDown={onKeyDown}>
      {sections.map((section) => (
        <SectionCard key={section.title} {...{ section, editor }} />
      ))}
      {editor.edits.length > 0 && (
        <div class="apply-bar" role="group" aria-label="Changes that are not applied">
          {problem && isTried ? (
            <span class="problem" role="alert">
              {problem.message}
            </span>
          ) : (
            <span role="status">{counted(editor.edits.length, 'change')} not applied yet</span>
          )}
          <Button onClick={() => change(undefined)}>Revert</Button>
          <button type="button" class="primary" aria-busy={busy} onClick={() => attempt(apply)}>
            Apply
          </button>
        </div>
      )}
    </div>
  );
}

/** Forms made from the declarations, with one Apply for them all. */
export function Sections({ sections }: { readonly sections: readonly Section[] }): VNode {
  const ids = sections.flatMap(({ settings }) => settings.map(({ setting }) => setting.id));
  const loading = useLoading((background) => readSettings(ids, background), ids.join(), useConsole().epoch);
  return <Loaded from={loading}>{(loaded) => <SettingsForm {...{ sections, loaded }} />}</Loaded>;
}
