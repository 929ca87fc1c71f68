import { Pacer } from '../pacer.js';
import type { History } from '../storage/history.js';
import type { Layer } from './layer.js';

/** Takes a layer over the running configuration back to a revision. Nothing may commit meanwhile. */
export async function rewind(layer: Layer, history: History, revision: number): Promise<void> {
  const pacer = new Pacer();
  for (const { changes } of history.since(revision)) {
    layer.undo(changes);
    if (pacer.due) await pacer.rest();
  }
}
