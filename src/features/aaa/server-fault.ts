import type { Appliance } from '../../core/index.js';
import { resolveHost } from '../system/index.js';

/** A server gave no verdict. The message is a sentence about it that begins "it". */
export class ServerFault extends Error {
  constructor(
    message: string,
    /** Whether asking it again would probably cost another wait. */
    readonly down: boolean,
  ) {
    super(message);
  }
}

export function unreachable({ code, message }: NodeJS.ErrnoException): ServerFault {
  return new ServerFault(
    code === 'ECONNREFUSED' ? 'nothing listens at its port' : `it cannot be reached: ${message}`,
    true,
  );
}

/** A delay or a network error becomes a ServerFault. `wait` is left to its owner. */
export async function inTime<T>(seconds: number, wait: Promise<T>): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const expiry = new Promise<never>((_, reject) => {
    timer = setTimeout(
      () => reject(new ServerFault(`it did not answer in ${seconds} s`, true)),
      seconds * 1000,
    ).unref();
  });
  try {
    return await Promise.race([wait, expiry]);
  } catch (error) {
    throw error instanceof Error && 'syscall' in error ? unreachable(error as Error) : error;
  } finally {
    clearTimeout(timer);
  }
}

export function addressOf({ running }: Appliance, host: string, seconds: number): Promise<string> {
  return inTime(seconds, resolveHost(running, host));
}
