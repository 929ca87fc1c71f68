import type { Duplex } from 'node:stream';
import {
  encodeFrame,
  encodeMessage,
  FRAME,
  FrameReader,
  HEADER_BYTES,
  MOST_PAYLOAD,
  PREFACE,
  ProtocolError,
  readMessage,
  VERSIONS,
  type Message,
  type Optimization,
} from '../../protocols/inner/index.js';
import { causeOf } from '../ends/socket-end.js';
import type { Chunks } from '../store/store.js';
import { gathering } from './gather.js';
import { Stream, type Carrier } from './stream.js';

const GREETING_BYTES = 4096;
const PING_MS = 15_000;
const SILENT_PINGS = 4;
/** Data is written only below this, so that each stream's turn comes soon. It rises while the link keeps up. */
const [SHORTEST_QUEUE, LONGEST_QUEUE, QUICK_MS] = [2 ** 15, 2 ** 19, 4];
/** Only a peer that opens streams and does not read the answers gets this far. */
const MOST_UNSENT = 2 ** 23;
const LAST_ID = 2 ** 31;

export interface LinkHost {
  readonly chunks: Chunks;
  count(hits: number, misses: number): void;
  complain(cause: string): void;
}

/** One connection between two appliances, which carries many streams. */
export class Link implements Carrier {
  readonly streams = new Map<number, Stream>();
  /** Each is undefined if the link closes first. */
  readonly hello: Promise<Message<'hello'> | undefined>;
  readonly verdict: Promise<Message<'verdict'> | undefined>;
  /** Resolves with the cause. */
  readonly closed: Promise<string>;
  isClosed = false;
  /** It takes no more streams, and closes with its last. */
  isRetired = false;
  /** Set on the side that was dialled, once it has accepted the peer. */
  onOpen: ((stream: Stream, request: Message<'open'>) => void) | undefined;
  private readonly reader = new FrameReader((...frame) => this.dispatch(...frame));
  private readonly turns = new Set<Stream>();
  private readonly pinger = setInterval(() => this.ping(), PING_MS);
  private gotHello: ((hello: Message<'hello'> | undefined) => void) | undefined;
  private gotVerdict: ((verdict: Message<'verdict'> | undefined) => void) | undefined;
  private gotClose: ((cause: string) => void) | undefined;
  private idleSince = performance.now();
  private isWanted: ((idleMs: number) => boolean) | undefined;
  private lastId = 0;
  private silentPings = 0;
  private pingsSinceEnd = 0;
  private queueBytes = SHORTEST_QUEUE;
  private isPumping = false;

  constructor(
    private readonly socket: Duplex,
    private readonly host: LinkHost,
    own: Message<'hello'>,
  ) {
    this.hello = new Promise((resolve) => (this.gotHello = resolve));
    this.verdict = new Promise((resolve) => (this.gotVerdict = resolve));
    this.closed = new Promise((resolve) => (this.gotClose = resolve));
    this.reader.limit = GREETING_BYTES;
    const input = gathering((bytes) => this.feed(bytes));
    const lose = (cause: string): void => {
      input.flush();
      this.close(cause);
    };
    socket.on('error', (error) => lose(causeOf(error)));
    for (const event of ['end', 'close']) socket.on(event, () => lose('it closed the connection'));
    socket.on('data', (bytes: Buffer) => input.add(bytes)).resume();
    socket.write(Buffer.concat([PREFACE, encodeFrame(FRAME.hello, 0, encodeMessage(own))]));
  }

  get chunks(): Chunks {
    return this.host.chunks;
  }

  judge(verdict: Message<'verdict'>): void {
    if (verdict.refusal === undefined) this.reader.limit = MOST_PAYLOAD;
    this.sendNow(encodeFrame(FRAME.verdict, 0, encodeMessage(verdict)));
  }

  newStream(optimization: Optimization): Stream {
    const stream = this.add(this.lastId + 1, optimization);
    if (this.lastId === LAST_ID) this.retire();
    return stream;
  }

  /** Only the side that dialled knows that no stream is about to open, so the other asks it. */
  askForReplacement(): void {
    if (this.onOpen) this.judge({ refusal: 'Replace this link' });
    else this.retire();
  }

  /** While it has no stream, it is retired unless `isWanted`. */
  keepWhile(isWanted: (idleMs: number) => boolean): void {
    this.isWanted = isWanted;
  }

  retire(): void {
    this.isRetired = true;
    if (this.streams.size > 0 || this.isClosed) return;
    // Not at once: the last frames of its last stream may still be on their way.
    this.socket.end();
  }

  close(cause: string): void {
    if (this.isClosed) return;
    this.isClosed = this.isRetired = true;
    clearInterval(this.pinger);
    this.socket.destroy();
    for (const stream of [...this.streams.values()]) stream.lose();
    this.gotHello?.(undefined);
    this.gotVerdict?.(undefined);
    this.gotClose?.(cause);
  }

  sendNow(frame: Buffer): void {
    if (this.socket.writableLength > MOST_UNSENT) this.close('it does not read what it asks for');
    else if (this.socket.writable) this.socket.write(frame, () => this.pump());
  }

  schedule(stream: Stream): void {
    this.turns.add(stream);
    this.pump();
  }

  forget(stream: Stream): void {
    this.streams.delete(stream.id);
    this.turns.delete(stream);
    this.idleSince = performance.now();
    if (this.isRetired) this.retire();
  }

  count(hits: number, misses: number): void {
    this.host.count(hits, misses);
  }

  complain(error: unknown): void {
    if (!(error instanceof ProtocolError)) throw error;
    this.host.complain(error.message);
  }

  private add(id: number, optimization: Optimization): Stream {
    const stream = new Stream(this, id, optimization);
    this.lastId = id;
    this.streams.set(id, stream);
    return stream;
  }

  private feed(bytes: Buffer): void {
    this.silentPings = 0;
    try {
      if (!this.isClosed) this.reader.feed(bytes);
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
      this.close(error.message);
    }
  }

  private dispatch(type: number, id: number, payload: Buffer, starts: boolean): void {
    const { gotHello, onOpen } = this;
    if (this.isClosed) return;
    if (gotHello) {
      const hello = readMessage('hello', type === FRAME.hello ? payload : Buffer.alloc(0));
      if (!hello.versions.some((version) => VERSIONS.includes(version)))
        throw new ProtocolError('it speaks no version of the inner protocol that this release does');
      this.gotHello = undefined;
      gotHello(hello);
    } else if (type === FRAME.verdict) this.takeVerdict(readMessage('verdict', payload));
    else if (type === FRAME.open) {
      if (!onOpen || id <= this.lastId) throw new ProtocolError('it opened a stream out of turn');
      const request = readMessage('open', payload);
      const stream = this.add(id, request.optimization);
      stream.bytesRead = HEADER_BYTES + payload.length;
      onOpen(stream, request);
    } else if (id > this.lastId) throw new ProtocolError('it used a stream that was never opened');
    else this.streams.get(id)?.receive(type, payload, starts);
  }

  /** A later one asks for the link to be replaced. */
  private takeVerdict(verdict: Message<'verdict'>): void {
    if (this.gotVerdict) this.gotVerdict(verdict);
    else this.retire();
    this.gotVerdict = undefined;
  }

  private pump(): void {
    if (this.isPumping) return;
    this.isPumping = true;
    while (this.turns.size > 0 && this.socket.writable && this.socket.writableLength < this.queueBytes)
      this.takeTurns();
    this.isPumping = false;
  }

  /** Gives the streams one frame each, for as long as there is room. */
  private takeTurns(): void {
    const { socket, turns } = this;
    const [served, frames] = [new Set<Stream>(), [] as Buffer[]];
    let room = this.queueBytes - socket.writableLength;
    for (const stream of turns) {
      if (room <= 0) break;
      turns.delete(stream);
      const frame = stream.nextFrame();
      if (frame) frames.push(frame);
      if (stream.maySend) turns.add(stream);
      served.add(stream);
      room -= frame?.length ?? 0;
    }
    this.writeData(frames, room <= 0);
    for (const stream of served) stream.afterTurn();
  }

  private writeData(frames: readonly Buffer[], isFull: boolean): void {
    const startedAt = performance.now();
    const written = (): void => {
      if (performance.now() - startedAt > QUICK_MS)
        this.queueBytes = Math.max(SHORTEST_QUEUE, this.queueBytes / 2);
      else if (isFull) this.queueBytes = Math.min(LONGEST_QUEUE, this.queueBytes * 2);
      this.pump();
    };
    this.socket.cork();
    for (const frame of frames) this.socket.write(frame, frame === frames.at(-1) ? written : undefined);
    this.socket.uncork();
  }

  private ping(): void {
    const idleMs = this.streams.size === 0 ? performance.now() - this.idleSince : 0;
    if (++this.silentPings > SILENT_PINGS) this.close('it has fallen silent');
    else if (this.socket.writableEnded && ++this.pingsSinceEnd > SILENT_PINGS)
      this.close('it does not close');
    else if (idleMs > 0 && this.isWanted?.(idleMs) === false) this.retire();
    else this.sendNow(encodeFrame(FRAME.ping, 0));
  }
}
