import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { Gathering } from './gathering.js';
import { serverFault, visit, type Terms } from './visit.js';

export interface HttpReply {
  readonly status: number;
  readonly location: string | undefined;
  /** Empty unless the status is 200. */
  readonly body: Buffer;
}

/** A GET, or with `sent` a POST. */
export function httpExchange(
  url: URL,
  terms: Terms,
  mostBytes: number,
  sent?: { type: string; body: Buffer },
): Promise<HttpReply> {
  return visit(url, terms, async (socket) => {
    const { request } = await import('node:http');
    const outgoing = request({
      method: sent ? 'POST' : 'GET',
      path: url.pathname + url.search,
      headers: {
        Host: url.host,
        Connection: 'close',
        ...(sent && { 'Content-Type': sent.type, 'Content-Length': sent.body.length }),
      },
      createConnection: () => socket,
    });
    const [reply] = (await once(outgoing.on('error', () => undefined).end(sent?.body), 'response')) as [
      IncomingMessage,
    ];
    const { statusCode: status = 0, headers } = reply;
    const tooLong = serverFault(`its reply is longer than the limit of ${mostBytes / 2 ** 20} MiB`);
    if (Number(headers['content-length']) > mostBytes) throw tooLong;
    const body = new Gathering();
    for await (const chunk of status === 200 ? reply : [])
      if (body.add(chunk as Buffer) > mostBytes) throw tooLong;
    return { status, location: headers.location, body: body.take(body.length) };
  });
}
