// Everything that reaches into ssh2's private parts, to work round its faults. package.json pins its minor version.
import type { Socket } from 'node:net';
import type { Connection, ServerChannel } from 'ssh2';

interface Protocol {
  _handlers: { SERVICE_REQUEST(protocol: Protocol, service: string): void };
  _kex: { remoteExtInfoEnabled: boolean };
  _packetRW: {
    write: { allocStart: number; alloc(length: number): Buffer; finalize(packet: Buffer): Buffer };
  };
  _cipher: { encrypt(packet: Buffer): void };
  _onHandshakeComplete(...details: unknown[]): void;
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
const SSH_MSG_EXT_INFO = 7;

function protocolOf(client: Connection): Protocol {
  return (client as unknown as { _protocol: Protocol })._protocol;
}

function sshString(text: string): Buffer {
  const length = Buffer.alloc(4);
  length.writeUInt32BE(text.length);
  return Buffer.concat([length, Buffer.from(text)]);
}

/** ssh2's own server-sig-algs (RFC 8308 section 3.1) lacks a comma, which hides rsa-sha2-512, and offers SHA-1. */
export function announceSignatureAlgorithms(client: Connection, algorithms: readonly string[]): void {
  const protocol = protocolOf(client);
  const original = protocol._onHandshakeComplete.bind(protocol);
  protocol._onHandshakeComplete = (...details) => {
    protocol._onHandshakeComplete = original;
    if (protocol._kex.remoteExtInfoEnabled) {
      protocol._kex.remoteExtInfoEnabled = false;
      const payload = Buffer.concat([
        Buffer.of(SSH_MSG_EXT_INFO, 0, 0, 0, 1),
        sshString('server-sig-algs'),
        sshString(algorithms.join()),
      ]);
      const { write } = protocol._packetRW;
      const packet = write.alloc(payload.length);
      payload.copy(packet, write.allocStart);
      protocol._cipher.encrypt(write.finalize(packet));
    }
    original(...details);
  };
}

export function socketOf(client: Connection): Socket {
  return (client as unknown as { _sock: Socket })._sock;
}

/** paramiko asks for the login service again at each attempt. OpenSSH allows that, and ssh2 hangs up. */
export function allowRepeatedServiceRequest(client: Connection, loggedIn: () => boolean): void {
  const { _handlers: handlers } = protocolOf(client);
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
