// The child process. Any error but a refusal ends it, and the daemon says so.
import { PasswordNeeded, PkiError } from '../../../protocols/pki/index.js';
import { JOBS, type Order, type Reply } from './jobs.js';

async function carryOut({ job, args }: Order): Promise<Reply> {
  try {
    return { result: await Reflect.apply(JOBS[job], undefined, args) };
  } catch (error) {
    if (error instanceof PkiError)
      return { refusal: error.message, needsPassword: error instanceof PasswordNeeded };
    throw error;
  }
}

process.on(
  'message',
  (order: Order) => void carryOut(order).then((reply) => process.send?.(reply, () => undefined)),
);
