import { connect, type Socket } from 'node:net';
import type { Link } from '../../../protocols/tacacs/index.js';
import { inTime, ServerFault } from '../roster.js';

const MOST_BYTES = 131_072;

/** One TCP connection. Whatever goes wrong with it is thrown by `receive`, as a ServerFault. */
export class TcpLink implements Link {
  private readonly socket: Socket;
  private unread = Buffer.alloc(0);
  private failure: Error | undefined;
  private wake: (() => void) | undefined;

  constructor(
    address: string,
    port: number,
    private readonly seconds: number,
  ) {
    const fail = (error: Error): void => {
      this.failure ??= error;
      this.wake?.();
    };
    this.socket = connect({ host: address, port, noDelay: true }).on('error', fail);
    this.socket.on('close', () =>
      fail(
        new ServerFault(
          'it closed the connection, so it may have another key or not know this client',
          false,
        ),
      ),
    );
    this.socket.on('data', (chunk) => {
      this.unread = Buffer.concat([this.unread, chunk]);
      if (this.unread.length > MOST_BYTES) this.socket.destroy();
      this.wake?.();
    });
  }

  send(packet: Buffer): void {
    this.socket.write(packet);
  }

  receive(bytes: number): Promise<Buffer> {
    return inTime(this.seconds, this.take(bytes));
  }

  close(): void {
    this.socket.destroy();
  }

  private async take(bytes: number): Promise<Buffer> {
    while (this.unread.length < bytes) {
      if (this.failure) throw this.failure;
      await new Promise<void>((resolve) => (this.wake = resolve));
    }
    const taken = this.unread.subarray(0, bytes);
    this.unread = this.unread.subarray(bytes);
    return taken;
  }
}
