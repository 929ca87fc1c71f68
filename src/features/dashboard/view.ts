import { inert, shorten, type Appliance } from '../../core/index.js';
import type { LiveView, Window } from '../../shell/index.js';
import { localTime } from '../system/index.js';
import type { Renderer } from './renderer.js';
import type { PanelReading, Sampler } from './sampler.js';
import type { Scene } from './scene.js';

const PANEL_ROWS = 100;
const TEXT_LENGTH = 200;

/** Ink gives a cell to characters that take none, and one to a tab, either of which would bend a border. */
function drawable(text: string): string {
  return inert(shorten(text, TEXT_LENGTH))
    .replaceAll('\t', ' ')
    .replace(/[\p{Cf}\p{Default_Ignorable_Code_Point}]/gu, '')
    .replace(/^\p{M}+/u, '');
}

function drawablePanel({ title, available, rows }: PanelReading): PanelReading {
  const kept = rows
    .slice(0, PANEL_ROWS)
    .map((row) => ({ ...row, label: drawable(row.label), value: drawable(row.value) }));
  if (rows.length > PANEL_ROWS) kept.push({ label: `and ${rows.length - PANEL_ROWS} more`, value: '' });
  return { title: drawable(title), available, rows: kept };
}

/** One open dashboard: its latest readings, and how far it is scrolled. */
export class DashboardView implements LiveView {
  private content: Omit<Scene, 'window' | 'scroll'> = { hostname: '', time: '', panels: [] };
  private scroll = 0;
  private page = 0;
  private furthest = 0;

  constructor(
    private readonly appliance: Appliance,
    private readonly sampler: Sampler,
    private readonly renderer: Renderer,
  ) {}

  refresh(): void {
    const { hostname, time, panels } = this.sampler.take();
    this.content = {
      hostname,
      time: localTime(this.appliance.running, time),
      panels: panels.map(drawablePanel),
    };
  }

  async frame(window: Window): Promise<readonly string[]> {
    const { rows, page, furthest } = await this.renderer.draw({
      ...this.content,
      window,
      scroll: this.scroll,
    });
    [this.page, this.furthest, this.scroll] = [page, furthest, Math.min(this.scroll, furthest)];
    return rows;
  }

  press(key: string): boolean {
    const before = this.scroll;
    this.scroll = Math.min(Math.max(before + this.stepOf(key), 0), this.furthest);
    return this.scroll !== before;
  }

  private stepOf(key: string): number {
    if (key === 'down' || key === 'j') return 1;
    if (key === 'up' || key === 'k') return -1;
    if (key === 'page-down' || key === ' ') return this.page;
    if (key === 'page-up' || key === 'b') return -this.page;
    if (key === 'end' || key === 'G') return Infinity;
    return key === 'home' || key === 'g' ? -Infinity : 0;
  }
}
