// The traffic service's process. The daemon starts it, and tells it all that it needs.
import { Service } from './service.js';

/** The daemon kills it not long after this. */
const STOP_MS = 1500;

const service = new Service(process);
let isStopping = false;

function stop(): void {
  if (isStopping) return;
  isStopping = true;
  setTimeout(() => process.exit(), STOP_MS);
  void service.stop().finally(() => process.exit());
}

process.title = 'weir-traffic';
process.on('SIGTERM', stop).on('disconnect', stop);
