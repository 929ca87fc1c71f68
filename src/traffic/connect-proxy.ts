// The CONNECT method of RFC 9110 section 9.3.6.
import { STATUS_CODES } from 'node:http';
import { parseEndpoint, type Endpoint } from '../protocols/ip/index.js';
import type { Manner } from './client-side.js';
import { NOBODY } from './ends/end.js';
import type { SocketEnd } from './ends/socket-end.js';

const MOST_HEADER_BYTES = 16_384;
const [REQUEST_MS, FAREWELL_MS] = [30_000, 5000];

/** It reads on until the client closes, since unread input would turn the close into a reset. */
export function refuseConnect(client: SocketEnd, status: number, reason: string): void {
  const body = `${reason}.\n`;
  const head = [
    `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ''}`,
    ...(status === 405 ? ['Allow: CONNECT'] : []),
    'Content-Type: text/plain',
    `Content-Length: ${Buffer.byteLength(body)}`,
    'Connection: close',
  ];
  client.write(Buffer.from(`${head.join('\r\n')}\r\n\r\n${body}`));
  client.end();
  client.attach(NOBODY);
  client.resume();
  client.destroyAfter(FAREWELL_MS);
}

/** Where the client wants to go. Undefined if it has been refused, or has gone. */
export async function readConnect(client: SocketEnd): Promise<Endpoint | undefined> {
  const deadline = client.destroyAfter(REQUEST_MS);
  let [text, blank]: [string, RegExpExecArray?] = [''];
  while (!blank && text.length <= MOST_HEADER_BYTES) {
    const bytes = await client.read();
    if (!bytes) {
      client.destroy();
      return undefined;
    }
    blank = /\n\r?\n/.exec((text += bytes.toString('latin1'))) ?? undefined;
  }
  clearTimeout(deadline);
  const [, method, target = ''] = /^(?:\r?\n)?(\S+) (\S+) HTTP\/1\.[01]\r?\n/.exec(text) ?? [];
  const wanted = parseEndpoint(target);
  if (!blank || blank.index > MOST_HEADER_BYTES)
    refuseConnect(client, 431, 'The header is longer than 16 KiB');
  else if (method && method !== 'CONNECT') refuseConnect(client, 405, 'This proxy takes only CONNECT');
  else if (!wanted) refuseConnect(client, 400, 'Expected CONNECT HOST:PORT HTTP/1.1');
  else {
    const headerLength = blank.index + blank[0].length;
    client.unshift(Buffer.from(text.slice(headerLength), 'latin1'));
    client.bytesRead -= headerLength;
    return wanted;
  }
  return undefined;
}

export function connectManner(client: SocketEnd): Manner {
  return {
    otherwise: 'pass-through',
    objection(rule) {
      if (!rule) return 'No in-path rule names that destination';
      return (rule.destination ?? rule.ports)
        ? undefined
        : 'The first in-path rule that matches has no dstaddr or dstport';
    },
    connected() {
      const established = Buffer.from('HTTP/1.1 200 Connection established\r\n\r\n');
      client.write(established);
      // The dialogue with the proxy is no part of what is carried.
      client.bytesWritten -= established.length;
    },
    refuse: (why, reason) =>
      why === 'forbidden'
        ? refuseConnect(client, 403, reason)
        : refuseConnect(client, 502, `The server cannot be reached: ${reason}`),
  };
}
