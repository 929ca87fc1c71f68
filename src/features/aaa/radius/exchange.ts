import { createSocket } from 'node:dgram';
import { isIPv4 } from 'node:net';
import type { AccessRequest, Answer } from '../../../protocols/radius/index.js';
import { ServerFault, unreachable } from '../server-fault.js';
import type { RadiusServer } from './settings.js';

/** Each request has its own connected socket, so only its server can answer it, and a late answer finds nobody. */
export async function exchange(
  request: AccessRequest,
  server: RadiusServer,
  address: string,
): Promise<Answer> {
  const { timeout, retransmit } = server;
  const socket = createSocket(isIPv4(address) ? 'udp4' : 'udp6').unref();
  let timer: NodeJS.Timeout | undefined;
  try {
    return await new Promise<Answer>((resolve, reject) => {
      let problem = `it did not answer in ${timeout} s${retransmit > 0 ? `, ${retransmit + 1} times` : ''}`;
      let down = true;
      const send = (triesLeft: number): void => {
        socket.send(request.packet);
        const next = (): void =>
          triesLeft > 0 ? send(triesLeft - 1) : reject(new ServerFault(problem, down));
        timer = setTimeout(next, timeout * 1000).unref();
      };
      socket.on('error', (error) => reject(unreachable(error)));
      socket.on('message', (datagram) => {
        const answer = request.read(datagram);
        if ('dropped' in answer) [problem, down] = [`its reply ${answer.dropped}`, down && !answer.genuine];
        else resolve(answer);
      });
      socket.once('connect', () => send(retransmit)).connect(server['auth-port'], address);
    });
  } finally {
    clearTimeout(timer);
    socket.close();
  }
}
