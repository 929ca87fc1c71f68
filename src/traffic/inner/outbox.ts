import {
  BATCH_BYTES,
  cut,
  encodeBatch,
  encodeFrame,
  FRAME,
  nameOf,
  Packer,
  ProtocolError,
  SMALLEST_NAMED,
  type Optimization,
  type Piece,
} from '../../protocols/inner/index.js';
import type { Chunks } from '../store/store.js';
import { FIRST_WINDOW, FRAME_COST, LARGEST_WINDOW } from './window.js';

/** After a read this large more is likely, so an unfinished chunk waits for it, but only so long. */
const [BULK_READ, HOLD_MS] = [1024, 3];
const NOTHING = Buffer.alloc(0);

interface Outgoing {
  readonly frame: Buffer;
  readonly cost: number;
  /** The chunks of a batch that went as references. */
  readonly referred?: Buffer[] | undefined;
}

export interface OutboxOwner {
  readonly id: number;
  readonly chunks: Chunks;
  readonly optimization: Optimization;
  /** Frames were queued by the timer. */
  wake(): void;
  count(hits: number, misses: number): void;
}

/** Turns what is written to a stream into frames, and lets them go as the peer gives credit. */
export class Outbox {
  /** Of the frames that wait. */
  queuedCost = 0;
  private readonly queue: Outgoing[] = [];
  /** Until the peer has used a reference it may ask for the chunk, whatever became of either store. By the cost sent up to its batch. */
  private readonly retained = new Map<number, Buffer[]>();
  /** What the peer has asked for. It needs no credit, and goes first. */
  private readonly owed: { position: Buffer; chunks: Buffer[] }[] = [];
  private readonly packer = new Packer();
  private window = FIRST_WINDOW;
  private sentCost = 0;
  private creditedCost = 0;
  private held = NOTHING;
  private timer: NodeJS.Timeout | undefined;
  private writes = 0;

  constructor(private readonly owner: OutboxOwner) {}

  /** The peer has read all that was written. */
  get isSettled(): boolean {
    return this.queue.length === 0 && this.creditedCost === this.sentCost;
  }

  get maySend(): boolean {
    if (this.owed.length > 0) return true;
    return this.queue.length > 0 && this.sentCost - this.creditedCost < this.window;
  }

  write(bytes: Buffer): void {
    const { optimization } = this.owner;
    if (optimization === 'normal' || optimization === 'sdr-only') {
      this.writeChunks(bytes);
      return;
    }
    this.flush();
    for (let at = 0; at < bytes.length; at += BATCH_BYTES) {
      const part = bytes.subarray(at, at + BATCH_BYTES);
      if (optimization === 'none' || part.length < SMALLEST_NAMED)
        this.enqueue(FRAME.data, [part], part.length);
      else this.enqueueBatch([{ length: part.length, bytes: part }]);
    }
  }

  /** In order with the data. */
  mark(type: number, payload: Buffer = NOTHING): void {
    this.flush();
    this.enqueue(type, [payload], payload.length);
  }

  next(): Buffer | undefined {
    const owed = this.owed.shift();
    if (owed) {
      const packed = this.packer.pack(owed.chunks, this.owner.optimization === 'normal');
      return encodeFrame(FRAME.supply, this.owner.id, owed.position, ...packed);
    }
    const outgoing = this.maySend ? this.queue.shift() : undefined;
    if (!outgoing) return undefined;
    this.queuedCost -= outgoing.cost;
    this.sentCost += outgoing.cost;
    if (outgoing.referred) this.retained.set(this.sentCost, outgoing.referred);
    return outgoing.frame;
  }

  credit(payload: Buffer): void {
    const used = payload.length === 8 ? payload.readUInt32BE(0) : Infinity;
    const unsupplied = this.owed[0]?.position.readUIntBE(0, 6) ?? Infinity;
    if ((this.creditedCost += used) > this.sentCost || this.creditedCost >= unsupplied)
      throw new ProtocolError('it gave credit for more than was sent');
    this.window = Math.max(FIRST_WINDOW, Math.min(LARGEST_WINDOW, payload.readUInt32BE(4)));
    for (const position of this.retained.keys()) {
      if (position > this.creditedCost) break;
      this.retained.delete(position);
    }
  }

  /** Each batch is asked about once. */
  takeNeed(need: Buffer): void {
    const position = need.length > 6 && need.length % 2 === 0 ? need.readUIntBE(0, 6) : -1;
    const referred = this.retained.get(position) ?? [];
    const wanted = new Set<number>();
    for (let at = 6; at + 2 <= need.length; at += 2) wanted.add(need.readUInt16BE(at));
    const chunks = referred.filter((_, place) => wanted.has(place));
    if (chunks.length === 0 || chunks.length < wanted.size)
      throw new ProtocolError('it asked for chunks that were not named');
    this.retained.set(position, []);
    this.owed.push({ position: Buffer.from(need.subarray(0, 6)), chunks });
  }

  close(): void {
    clearTimeout(this.timer);
    [this.held, this.queuedCost, this.queue.length] = [NOTHING, 0, 0];
    this.owed.length = 0;
    this.retained.clear();
  }

  private writeChunks(bytes: Buffer): void {
    const isWaiting = this.held.length > 0;
    const all = Buffer.concat([this.held, bytes]);
    const chunks: Buffer[] = [];
    let start = 0;
    for (let end; (end = cut(all, start)) > 0; start = end) chunks.push(all.subarray(start, end));
    const holds = start < all.length && (bytes.length >= BULK_READ || isWaiting);
    if (!holds && start < all.length) chunks.push(all.subarray(start));
    this.held = holds ? all.subarray(start) : NOTHING;
    this.enqueueChunks(chunks);
    if (!holds || (isWaiting && bytes.length < BULK_READ)) return;
    this.writes++;
    this.hold();
  }

  private hold(): void {
    const { writes } = this;
    clearTimeout(this.timer);
    // Timers run before reads, so a busy process looks once more. And a writer that was told to wait has more to come.
    const expire = (): void => {
      if (writes !== this.writes || this.queue.length > 0) return;
      this.flush();
      this.owner.wake();
    };
    this.timer = setTimeout(() => setImmediate(expire), HOLD_MS);
  }

  /** Call it when the last waiting frame has gone. */
  emptied(): void {
    this.writes++;
    if (this.held.length > 0) this.hold();
  }

  private flush(): void {
    const { held } = this;
    this.held = NOTHING;
    if (held.length > 0) this.enqueueChunks([held]);
  }

  private enqueueChunks(chunks: readonly Buffer[]): void {
    let [pieces, referred, length] = [[] as Piece[], [] as Buffer[], 0];
    for (const [place, chunk] of chunks.entries()) {
      const name = chunk.length < SMALLEST_NAMED ? undefined : nameOf(chunk);
      const isKnown = name !== undefined && this.owner.chunks.remember(name, chunk);
      if (name) this.owner.count(Number(isKnown), Number(!isKnown));
      if (isKnown) referred.push(chunk);
      pieces.push({ length: chunk.length, name, bytes: isKnown ? undefined : chunk });
      if ((length += chunk.length) < BATCH_BYTES && place < chunks.length - 1) continue;
      if (length < SMALLEST_NAMED) this.enqueue(FRAME.data, [chunk], length);
      else this.enqueueBatch(pieces, referred.length > 0 ? referred : undefined);
      [pieces, referred, length] = [[], [], 0];
    }
  }

  private enqueueBatch(pieces: readonly Piece[], referred?: Buffer[]): void {
    const payload = encodeBatch(pieces, this.packer, this.owner.optimization !== 'sdr-only');
    const length = pieces.reduce((sum, piece) => sum + piece.length, 0);
    this.enqueue(FRAME.batch, payload, length, referred);
  }

  private enqueue(type: number, payload: readonly Buffer[], length: number, referred?: Buffer[]): void {
    const cost = length + FRAME_COST;
    this.queue.push({ frame: encodeFrame(type, this.owner.id, ...payload), cost, referred });
    this.queuedCost += cost;
  }
}
