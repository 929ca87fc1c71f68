// The renderer's process. Only its channel to the daemon keeps it alive, so it ends however the daemon does.
import type { Scene } from '../scene.js';
import { drawFrame } from './frame.js';

process.on('message', (scene) => {
  process.send?.(drawFrame(scene as Scene), undefined, undefined, () => undefined);
});
