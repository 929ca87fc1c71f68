import { WeirError } from '../../core/index.js';
import { shellAction } from '../../shell/index.js';
import { Renderer } from './renderer.js';
import { Sampler, type Snapshot } from './sampler.js';
import { DashboardView } from './view.js';

function* plainLines({ panels }: Snapshot): Generator<string> {
  for (const { title, available, rows } of panels) {
    yield available ? title : `${title}: unavailable`;
    for (const { label, value } of rows) yield `  ${label}: ${value}`;
  }
}

export const dashboard = shellAction('dashboard', {
  help: 'A live view of the appliance. q leaves it',
  unguarded: false,
  async run({ appliance, actor, piped, watch }): Promise<Snapshot | undefined> {
    const sampler = new Sampler(appliance, actor);
    if (piped) return sampler.take();
    if (!watch) {
      throw new WeirError(
        'WRONG_MODE',
        'The dashboard needs a terminal. Use "ssh -t", or "dashboard | json" for one snapshot.',
      );
    }
    const renderer = appliance.use(Renderer);
    await renderer.during(() => watch(new DashboardView(appliance, sampler, renderer)));
    return undefined;
  },
  text: (snapshot) => (snapshot ? plainLines(snapshot) : []),
});
