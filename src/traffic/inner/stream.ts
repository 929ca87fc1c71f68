import {
  encodeFrame,
  encodeMessage,
  FRAME,
  HEADER_BYTES,
  ProtocolError,
  readMessage,
  type Message,
  type Optimization,
} from '../../protocols/inner/index.js';
import { End, RESET_GRACE_MS } from '../ends/end.js';
import type { Chunks } from '../store/store.js';
import { Inbox, type InboxOwner } from './inbox.js';
import { Outbox, type OutboxOwner } from './outbox.js';

/** Longer than the peer waits for its server. */
const ANSWER_MS = 30_000;
const ABRUPT = Buffer.of(1);

/** What a stream needs of its link. */
export interface Carrier {
  readonly chunks: Chunks;
  /** Ahead of all data that waits. */
  sendNow(frame: Buffer): void;
  /** It has frames to send. */
  schedule(stream: Stream): void;
  forget(stream: Stream): void;
  count(hits: number, misses: number): void;
  complain(error: unknown): void;
}

/** One connection's share of a link. */
export class Stream extends End implements InboxOwner, OutboxOwner {
  bytesRead = 0;
  bytesWritten = 0;
  isClosed = false;
  private onClose: (() => void) | undefined;
  private readonly outbox = new Outbox(this);
  private readonly inbox = new Inbox(this);
  private awaitingAnswer: ((answer: Message<'answer'> | undefined) => void) | undefined;
  private awaitingSignal: ((signal: Message<'signal'> | undefined) => void) | undefined;
  private grace: NodeJS.Timeout | undefined;
  private owesDrain = false;

  constructor(
    private readonly link: Carrier,
    readonly id: number,
    /** Of what this side sends from now on. */
    public optimization: Optimization,
  ) {
    super();
  }

  get chunks(): Chunks {
    return this.link.chunks;
  }

  get isReading(): boolean {
    return this.isFlowing;
  }

  get maySend(): boolean {
    return this.outbox.maySend;
  }

  /** It takes one listener. */
  afterClose(listener: () => void): void {
    this.onClose = listener;
  }

  /** Undefined if the link fails first, or no answer comes. */
  open(request: Message<'open'>): Promise<Message<'answer'> | undefined> {
    return new Promise((resolve) => {
      const deadline = setTimeout(() => this.abort(), ANSWER_MS);
      this.awaitingAnswer = (answer) => {
        clearTimeout(deadline);
        resolve(answer);
      };
      this.send(FRAME.open, encodeMessage(request));
    });
  }

  answer(answer: Message<'answer'>): void {
    this.send(FRAME.answer, encodeMessage(answer));
    if (answer.outcome !== 'connected') this.close();
  }

  signal(signal: Message<'signal'>): void {
    if (this.isWritable) this.mark(FRAME.signal, encodeMessage(signal));
  }

  /** A signal pauses the stream, so that what follows it can be treated otherwise. Undefined if none will come. */
  nextSignal(): Promise<Message<'signal'> | undefined> {
    return new Promise((resolve) => {
      if (this.isClosed) resolve(undefined);
      else this.awaitingSignal = resolve;
    });
  }

  write(bytes: Buffer): boolean {
    if (!this.isWritable) return true;
    this.outbox.write(bytes);
    this.wake();
    return !(this.owesDrain = this.outbox.queuedCost > 0);
  }

  end(abrupt = false): void {
    if (!this.isWritable) return;
    this.outputEnded = true;
    this.mark(FRAME.end, abrupt ? ABRUPT : undefined);
  }

  reset(): void {
    if (this.isClosed || this.grace) return;
    this.detach();
    this.grace = setTimeout(() => this.abort(), RESET_GRACE_MS);
    this.mark(FRAME.reset);
  }

  /** Gives up at once, on both sides. */
  abort(): void {
    this.send(FRAME.abort);
    this.lose();
  }

  /** The peer or the link is gone. */
  lose(): void {
    if (this.isClosed) return;
    this.close();
    this.deliverReset();
  }

  /** A fault in a frame costs this stream alone. */
  receive(type: number, payload: Buffer, starts: boolean): void {
    this.bytesRead += payload.length + (starts ? HEADER_BYTES : 0);
    try {
      this.dispatch(type, payload, starts);
    } catch (error) {
      this.link.complain(error);
      this.abort();
    }
  }

  /** For the link, when it is this stream's turn. */
  nextFrame(): Buffer | undefined {
    const frame = this.outbox.next();
    this.bytesWritten += frame?.length ?? 0;
    return frame;
  }

  /** For the link, once it has sent what it took. */
  afterTurn(): void {
    if (this.outbox.queuedCost > 0) return;
    this.closeIfDone();
    if (!this.owesDrain) return;
    this.owesDrain = false;
    this.outbox.emptied();
    this.deliverDrain();
  }

  wake(): void {
    if (this.outbox.maySend) this.link.schedule(this);
  }

  count(hits: number, misses: number): void {
    this.link.count(hits, misses);
  }

  send(type: number, ...payload: Buffer[]): void {
    if (this.isClosed) return;
    const frame = encodeFrame(type, this.id, ...payload);
    this.bytesWritten += frame.length;
    this.link.sendNow(frame);
  }

  take(type: number, payload: Buffer): void {
    if (type === FRAME.reset || this.inputEnded) this.abort();
    else if (type === FRAME.data) this.deliver(payload);
    else if (type === FRAME.signal) this.takeSignal(readMessage('signal', payload));
    else {
      this.deliverEnd(payload.equals(ABRUPT));
      this.closeIfDone();
    }
  }

  protected stopSource(): void {
    // The peer stops when its credit runs out.
  }

  protected startSource(): void {
    this.inbox.pump();
  }

  private get isWritable(): boolean {
    return !this.isClosed && !this.outputEnded && !this.grace;
  }

  private dispatch(type: number, payload: Buffer, starts: boolean): void {
    if (type === FRAME.abort) this.lose();
    else if (type === FRAME.answer) this.takeAnswer(readMessage('answer', payload));
    else if (type === FRAME.need) this.takeNeed(payload);
    else if (type === FRAME.supply) this.inbox.supply(payload);
    else if (type === FRAME.credit) this.takeCredit(payload);
    else if (type === FRAME.reset && this.grace) this.abort();
    else if (type >= FRAME.data && type <= FRAME.reset) {
      // Now, and not when its turn comes and there is nobody to catch the fault.
      if (type === FRAME.signal) readMessage('signal', payload);
      if (type === FRAME.end && payload.length > 0 && !payload.equals(ABRUPT))
        throw new ProtocolError('its end is malformed');
      this.inbox.receive(type, payload, starts);
    } else throw new ProtocolError(`a frame of type ${type} is out of place`);
  }

  private takeAnswer(answer: Message<'answer'>): void {
    if (!this.awaitingAnswer) throw new ProtocolError('it answered twice');
    this.awaitingAnswer(answer);
    this.awaitingAnswer = undefined;
    if (answer.outcome !== 'connected') this.close();
  }

  private takeSignal(signal: Message<'signal'>): void {
    const { awaitingSignal } = this;
    this.awaitingSignal = undefined;
    this.pause();
    if (awaitingSignal) awaitingSignal(signal);
    else this.abort();
  }

  private takeNeed(payload: Buffer): void {
    this.outbox.takeNeed(payload);
    this.wake();
  }

  private takeCredit(payload: Buffer): void {
    this.outbox.credit(payload);
    this.grace?.refresh();
    this.wake();
    this.closeIfDone();
  }

  private mark(type: number, payload?: Buffer): void {
    this.outbox.mark(type, payload);
    this.wake();
  }

  private closeIfDone(): void {
    if (this.inputEnded && this.outputEnded && this.outbox.isSettled) this.close();
  }

  private close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    clearTimeout(this.grace);
    this.outbox.close();
    this.inbox.close();
    this.link.forget(this);
    this.awaitingAnswer?.(undefined);
    this.awaitingSignal?.(undefined);
    this.onClose?.();
  }
}
