// Everything that reaches into ssh2's private parts, to work round its faults. package.json pins its minor version.
import type { Socket } from 'node:net';
import type { Connection, ServerChannel } from 'ssh2';

interface Protocol {
  _handlers: { SERVICE_REQUEST(protocol: Protocol, service: string): void };
  serviceAccept(service: string): void;
}

interface ChannelInternals {
  outgoing: { packetSize: number };
  _chunk: unknown;
  _chunkcb: unknown;
  _chunkErr: unknown;
  _chunkcbErr: unknown;
}

const LARGEST_PACKET = 32_768;

export function socketOf(client: Connection): Socket {
  return (client as unknown as { _sock: Socket })._sock;
}

/** paramiko asks for the login service again at each attempt. OpenSSH allows that, and ssh2 hangs up. */
export function allowRepeatedServiceRequest(client: Connection, loggedIn: () => boolean): void {
  const { _handlers: handlers } = (client as unknown as { _protocol: Protocol })._protocol;
  const original = handlers.SERVICE_REQUEST.bind(handlers);
  let accepted = false;
  client.once('authentication', () => (accepted = true));
  handlers.SERVICE_REQUEST = (protocol, service) => {
    if (accepted && service === 'ssh-userauth' && !loggedIn()) protocol.serviceAccept(service);
    else original(protocol, service);
  };
}

/** ssh2 loops for ever on a client that takes packets of no bytes, and floods on one that takes few. */
export function hasUsablePacketSize(stream: ServerChannel): boolean {
  const { outgoing } = stream as unknown as ChannelInternals;
  outgoing.packetSize = Math.min(outgoing.packetSize, LARGEST_PACKET);
  return outgoing.packetSize >= 256;
}

/** ssh2 keeps a write that had to wait for the window, and would send it again in place of the next on stderr. */
export function forgetFinishedWrite(stream: ServerChannel): void {
  const internals = stream as unknown as ChannelInternals;
  internals._chunk = internals._chunkcb = internals._chunkErr = internals._chunkcbErr = undefined;
}
