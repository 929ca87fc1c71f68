// A process around the thread that does the work. A thread's own limit counts neither buffers nor one huge
// allocation, which would end the whole process. This thread stays free to watch it, and to go with the daemon.
import { getPriority, setPriority } from 'node:os';
import { Worker } from 'node:worker_threads';
import { builtProgram } from '../../../core/index.js';

const WATCH_MS = 20;
const NICENESS = 10;
const megabytes = Number(process.argv[2]);

process.title = 'weir-reports';
setPriority(Math.max(NICENESS, getPriority()));
const thread = new Worker(builtProgram('report-thread'), {
  resourceLimits: { maxOldGenerationSizeMb: megabytes },
});

// An orderly exit would wait for the thread.
function end(): void {
  process.kill(process.pid, 'SIGKILL');
}

function die(reason?: string): void {
  process.send?.({ method: 'died', args: [reason] }, end);
}

process.on('message', (message) => thread.postMessage(message)).on('disconnect', end);
thread.on('message', (message: object) => process.send?.(message, () => undefined));
thread.on('error', (error: NodeJS.ErrnoException | undefined) =>
  die(error?.code === 'ERR_WORKER_OUT_OF_MEMORY' ? undefined : String(error?.message ?? error)),
);
thread.on('exit', () => die('It ended its own thread.'));
setInterval(() => process.memoryUsage.rss() > megabytes * 2 ** 20 && die(), WATCH_MS);
