import {
  decodeBatch,
  FRAME,
  MOST_PAYLOAD,
  nameOf,
  ProtocolError,
  unpack,
  type Piece,
} from '../../protocols/inner/index.js';
import type { Chunks } from '../store/store.js';
import { FIRST_WINDOW, FRAME_COST, LARGEST_WINDOW } from './window.js';

/** While all streams together hold more than this, windows shrink. */
const BUDGET = 2 ** 27;

interface Incoming {
  readonly type: number;
  readonly cost: number;
  /** Undefined while a batch waits for chunks. */
  payload: Buffer | undefined;
  /** The sender keeps chunks for it until it has its credit. */
  readonly refers?: boolean;
}

export interface InboxOwner {
  readonly chunks: Chunks;
  readonly isReading: boolean;
  take(type: number, payload: Buffer): void;
  send(type: number, payload: Buffer): void;
  count(hits: number, misses: number): void;
}

/** Turns a stream's frames back into its bytes, in order, and gives credit as they are read. */
export class Inbox {
  private static heldByAll = 0;
  private readonly queue: Incoming[] = [];
  /** By the cost received up to their batch. */
  private readonly needs = new Map<number, { lacking: Piece[]; done(): void }>();
  private window = FIRST_WINDOW;
  /** What was ever allowed, which a window that shrinks does not take back. */
  private allowedCost = FIRST_WINDOW;
  private receivedCost = 0;
  private creditedCost = 0;
  private uncredited = 0;
  private sinceGrowth = 0;
  private isClosed = false;

  constructor(private readonly owner: InboxOwner) {}

  /** `starts` is false for the later pieces of a data frame. */
  receive(type: number, payload: Buffer, starts: boolean): void {
    if (type === FRAME.batch) {
      this.receiveBatch(payload);
      return;
    }
    const cost = this.admit(payload.length + (starts ? FRAME_COST : 0));
    if (this.queue.length > 0 || !this.owner.isReading) this.enqueue(type, cost, payload);
    else this.pass({ type, cost, payload }, payload);
  }

  supply(payload: Buffer): void {
    const position = payload.length > 6 ? payload.readUIntBE(0, 6) : -1;
    const need = this.needs.get(position);
    if (!need) throw new ProtocolError('it sent chunks that were not asked for');
    const total = need.lacking.reduce((sum, { length }) => sum + length, 0);
    const bytes = unpack(payload.subarray(6), total);
    let at = 0;
    for (const piece of need.lacking) {
      piece.bytes = bytes.subarray(at, (at += piece.length));
      const name = nameOf(piece.bytes);
      if (at > bytes.length || !piece.name?.equals(name)) throw new ProtocolError('a chunk failed its check');
      this.owner.chunks.remember(name, piece.bytes);
    }
    this.needs.delete(position);
    need.done();
  }

  /** Hands over what is ready, for as long as the owner reads. */
  pump(): void {
    for (let next; this.owner.isReading && (next = this.queue[0])?.payload;) {
      this.queue.shift();
      Inbox.heldByAll -= next.cost;
      this.pass(next, next.payload);
    }
  }

  close(): void {
    this.isClosed = true;
    for (const { cost } of this.queue.splice(0)) Inbox.heldByAll -= cost;
    this.needs.clear();
  }

  private admit(cost: number): number {
    // A frame may begin with the last byte of credit.
    if ((this.receivedCost += cost) > this.allowedCost + MOST_PAYLOAD + FRAME_COST)
      throw new ProtocolError('it sent more than its credit');
    return cost;
  }

  private enqueue(type: number, cost: number, payload: Buffer): void {
    const last = this.queue.at(-1);
    Inbox.heldByAll += cost;
    // The later pieces of a frame pay no cost of their own, so tiny ones must not each take an entry.
    if (cost < FRAME_COST && last?.type === FRAME.data && last.payload && last.payload.length < 4096)
      this.queue.splice(-1, 1, {
        type,
        cost: last.cost + cost,
        payload: Buffer.concat([last.payload, payload]),
      });
    else this.queue.push({ type, cost, payload: Buffer.from(payload) });
  }

  private receiveBatch(payload: Buffer): void {
    const { pieces, length } = decodeBatch(payload);
    const references = pieces.filter(({ bytes }) => !bytes);
    const cost = this.admit(length + FRAME_COST);
    const batch: Incoming = { type: FRAME.data, cost, payload: undefined, refers: references.length > 0 };
    for (const { name, bytes } of pieces) {
      if (!name || !bytes) continue;
      this.owner.chunks.remember(name, bytes);
      this.owner.count(0, 1);
    }
    const done = (): void => {
      batch.payload = Buffer.concat(pieces.flatMap(({ bytes }) => bytes ?? []));
      this.pump();
    };
    this.queue.push(batch);
    Inbox.heldByAll += cost;
    if (batch.refers) void this.resolve(references, this.receivedCost, done);
    else done();
  }

  private async resolve(references: readonly Piece[], position: number, done: () => void): Promise<void> {
    const { owner } = this;
    const found = await Promise.all(references.map(async ({ name }) => name && owner.chunks.recall(name)));
    if (this.isClosed) return;
    const need = Buffer.alloc(6 + 2 * references.length);
    const lacking: Piece[] = [];
    for (const [place, piece] of references.entries()) {
      if (found[place]?.length === piece.length) piece.bytes = found[place];
      else need.writeUInt16BE(place, 4 + 2 * lacking.push(piece));
    }
    owner.count(references.length - lacking.length, lacking.length);
    if (lacking.length === 0) {
      done();
      return;
    }
    need.writeUIntBE(position, 0, 6);
    this.needs.set(position, { lacking, done });
    owner.send(FRAME.need, need.subarray(0, 6 + 2 * lacking.length));
  }

  private pass({ type, cost, refers }: Incoming, payload: Buffer): void {
    this.uncredited += cost;
    if (refers === true || type === FRAME.end || this.uncredited >= this.window / 4) this.giveCredit();
    this.owner.take(type, payload);
  }

  private giveCredit(): void {
    this.creditedCost += this.uncredited;
    if ((this.sinceGrowth += this.uncredited) >= this.window) {
      const wanted = Inbox.heldByAll < BUDGET ? this.window * 2 : this.window / 2;
      [this.window, this.sinceGrowth] = [Math.max(FIRST_WINDOW, Math.min(LARGEST_WINDOW, wanted)), 0];
    }
    this.allowedCost = Math.max(this.allowedCost, this.creditedCost + this.window);
    const credit = Buffer.allocUnsafe(8);
    credit.writeUInt32BE(this.uncredited, 0);
    credit.writeUInt32BE(this.window, 4);
    this.uncredited = 0;
    this.owner.send(FRAME.credit, credit);
  }
}
