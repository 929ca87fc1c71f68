import { Box, renderToString, Text } from 'ink';
import { createElement as h, type ReactElement } from 'react';
import stringWidth from 'string-width';
import type { PanelReading } from '../sampler.js';
import type { Frame, Scene } from '../scene.js';
import { fitted } from './fitted.js';
import { heightOf, PanelBox } from './panel-box.js';

const BOX_WIDTH = 38;
const GAP = 1;
const SMALLEST = { columns: 20, rows: 3 };

function TitleLine({ hostname, time, window: { columns } }: Scene): ReactElement {
  // A narrow window keeps the time of day, and drops the date.
  const clock = columns < stringWidth(hostname) + time.length + 4 ? time.slice(-8) : time;
  const name = fitted(hostname, columns - clock.length - 3);
  return h(Text, { inverse: true }, h(Text, { bold: true }, ` ${name}`), ` ${clock} `);
}

/** Each panel goes under the shortest column so far, which keeps their order and leaves no holes. */
function stacked(panels: readonly PanelReading[], count: number): PanelReading[][] {
  const stacks = Array.from({ length: count }, () => ({ height: 0, panels: [] as PanelReading[] }));
  for (const panel of panels) {
    const shortest = stacks.reduce((best, stack) => (stack.height < best.height ? stack : best));
    shortest.panels.push(panel);
    shortest.height += heightOf(panel);
  }
  return stacks.map((stack) => stack.panels);
}

function Panels({ panels, window: { columns } }: Scene): ReactElement {
  if (panels.length === 0) return h(Text, { dimColor: true }, ' No panels to show.');
  const count = Math.min(Math.max(Math.floor((columns + GAP) / (BOX_WIDTH + GAP)), 1), panels.length);
  const edge = (index: number): number => Math.round((index * (columns + GAP)) / count);
  const stacks = stacked(panels, count).map((stack, index) => {
    const width = edge(index + 1) - edge(index) - GAP;
    return h(Box, { flexDirection: 'column', width }, ...stack.map((panel) => h(PanelBox, { panel, width })));
  });
  return h(Box, { columnGap: GAP }, ...stacks);
}

function Footer({ above, below, columns }: Record<'above' | 'below' | 'columns', number>): ReactElement {
  const more = [above > 0 && `↑ ${above}`, below > 0 && `↓ ${below}`].filter(Boolean).join(' ');
  const sign = more && `${more} more `;
  const keys = more ? ' q quit   ↑ ↓ PgUp PgDn scroll' : ' q quit';
  const room = columns - sign.length;
  return h(
    Text,
    null,
    h(Text, { dimColor: true }, fitted(keys.length < room ? keys : ' q quit', room)),
    h(Text, { bold: true, color: 'yellow' }, sign),
  );
}

export function drawFrame(scene: Scene): Frame {
  const { columns, rows } = scene.window;
  if (columns < SMALLEST.columns || rows < SMALLEST.rows)
    return { rows: ['Too small. q quits'.slice(0, columns)], page: 0, furthest: 0 };
  const rowsOf = (element: ReactElement): string[] => renderToString(element, { columns }).split('\n');
  const body = rowsOf(h(Panels, scene));
  const page = rows - 2;
  const furthest = Math.max(body.length - page, 0);
  const above = Math.min(scene.scroll, furthest);
  const visible = Array.from({ length: page }, (_, index) => body[above + index] ?? '');
  const footer = h(Footer, { above, below: furthest - above, columns });
  return { rows: [...rowsOf(h(TitleLine, scene)), ...visible, ...rowsOf(footer)], page, furthest };
}
