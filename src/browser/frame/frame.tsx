import type { VNode } from 'preact';
import { useEffect, useErrorBoundary, useMemo, useRef, useState } from 'preact/hooks';
import type { Catalogue, LoginStatus } from '../../protocols/web/index.js';
import { Shown } from '../actions/shown.js';
import { request } from '../lib/api.js';
import { ConsoleContext } from '../lib/console.js';
import { useLoading } from '../lib/loading.js';
import { pagesFor, type Page } from '../pages/sitemap.js';
import { PendingContext, type Pending } from '../settings/editor.js';
import { Sections } from '../settings/sections.js';
import { Button, Empty, Loaded, Notice } from '../ui/parts.js';
import { Navigation, usePath } from './navigation.js';
import { useOverlays } from './overlays.js';
import { TopBar } from './top-bar.js';
import { IdleWarning, Warnings } from './warnings.js';

/** What one user has edited and not applied, by page. It outlasts a login that ends by itself. */
export interface Shelf {
  readonly user: string;
  pendings: Partial<Record<string, Pending>>;
}

interface FrameProps {
  readonly shelf: Shelf;
  readonly hostname: string;
  readonly login: LoginStatus;
  readonly unreachable: boolean;
  readonly poll: () => Promise<void>;
  readonly leave: () => Promise<void>;
}

function PageBody({ page: { Top, sections, shows } }: { readonly page: Page }): VNode {
  const [fault, retry] = useErrorBoundary() as [unknown, () => void];
  if (fault)
    return (
      <Notice tone="bad">
        <span>This page failed: {fault instanceof Error ? fault.message : 'no reason is known'}</span>
        <Button onClick={retry}>Try again</Button>
      </Notice>
    );
  return (
    <>
      {Top && <Top />}
      {sections.length > 0 && <Sections sections={sections} />}
      {Object.entries(shows).map(([id, title]) => (
        <Shown key={id} id={id} title={title} />
      ))}
    </>
  );
}

function useLeaveWarning(isWanted: boolean): void {
  useEffect(() => {
    const warn = (event: Event): void => event.preventDefault();
    if (isWanted) addEventListener('beforeunload', warn);
    return () => removeEventListener('beforeunload', warn);
  }, [isWanted]);
}

function Layout({
  catalogue,
  hostname,
  unreachable,
  leave,
  shelf,
}: FrameProps & { readonly catalogue: Catalogue }): VNode {
  const [path, pages] = [usePath(), useMemo(() => pagesFor(catalogue), [catalogue])];
  const page = pages.find((each) => each.path === path);
  const title = page?.title ?? 'No such page';
  const [isMenuOpen, setMenuOpen] = useState(false);
  const [pendings, setPendings] = useState(shelf.pendings);
  shelf.pendings = pendings;
  const edited = Object.keys(pendings).filter((each) => pendings[each]);
  const heading = useRef<HTMLHeadingElement>(null);
  useLeaveWarning(edited.length > 0);
  useEffect(() => void (document.title = `${title} · ${hostname}`), [title, hostname]);
  useEffect(() => {
    setMenuOpen(false);
    scrollTo(0, 0);
    heading.current?.focus({ preventScroll: true });
  }, [path]);
  const setPending = (pending: Pending | undefined): void =>
    setPendings((all) => ({ ...all, [path]: pending }));
  return (
    <div class={isMenuOpen ? 'frame menu-open' : 'frame'}>
      <button type="button" class="skip" onClick={() => heading.current?.focus()}>
        Skip to the page
      </button>
      <TopBar {...{ hostname, isMenuOpen, leave }} onMenu={() => setMenuOpen(!isMenuOpen)} />
      <Navigation {...{ pages, edited }} current={page} />
      <main>
        <Warnings unreachable={unreachable} />
        <h1 ref={heading} tabIndex={-1}>
          {title}
        </h1>
        <PendingContext.Provider value={{ pending: pendings[path], setPending }}>
          {page ? (
            <PageBody key={path} page={page} />
          ) : (
            <Empty>It does not exist, or your roles do not reach it.</Empty>
          )}
        </PendingContext.Provider>
      </main>
    </div>
  );
}

/** The console of someone who is logged in. */
export function Frame(props: FrameProps): VNode {
  const { login, poll } = props;
  const [refreshes, setRefreshes] = useState(0);
  const { view, ...overlays } = useOverlays();
  const epoch = `${login.revision} ${refreshes}`;
  const loading = useLoading(
    (background) => request<Catalogue>('/console/catalogue', { background }),
    '',
    epoch,
  );
  // A failure to load it again must not throw away what is being edited.
  const known = useRef<Catalogue | undefined>(undefined);
  known.current = loading.data ?? known.current;
  const refresh = (): void => void poll().then(() => setRefreshes((count) => count + 1));
  return (
    <Loaded from={{ ...loading, data: known.current }}>
      {(catalogue) => (
        <ConsoleContext.Provider value={{ login, catalogue, epoch, refresh, ...overlays }}>
          <Layout {...props} catalogue={catalogue} />
          {view}
          <IdleWarning poll={poll} />
        </ConsoleContext.Provider>
      )}
    </Loaded>
  );
}
