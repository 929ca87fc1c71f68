import { RecordError, RecordSplitter, type Opener, type Sealer } from '../../protocols/tls/index.js';
import { End } from '../ends/end.js';

/** Turns a client's records into its data. */
export class RecordReader {
  isClosed = false;
  private readonly splitter = new RecordSplitter();

  constructor(
    private readonly opener: Opener,
    private readonly onUpdateWanted?: () => void,
  ) {}

  /** Undefined if a record is bad. Whatever follows a close_notify is ignored. */
  read(bytes: Buffer): Buffer | undefined {
    const data: Buffer[] = [];
    try {
      for (const record of this.isClosed ? [] : this.splitter.split(bytes)) {
        const opened = this.opener.open(record);
        if ((this.isClosed = opened === 'close')) break;
        if (opened === 'update') this.onUpdateWanted?.();
        else if (Buffer.isBuffer(opened)) data.push(opened);
      }
    } catch (error) {
      if (error instanceof RecordError) return undefined;
      throw error;
    }
    return Buffer.concat(data);
  }
}

/** A client's TLS session, whose handshake was done elsewhere. */
export class RecordEnd extends End {
  private readonly reader: RecordReader;

  /** The other side has read the `early` records already. They are read here only to keep count. */
  constructor(
    private readonly raw: End,
    opener: Opener,
    private readonly sealer: Sealer,
    early: Buffer,
  ) {
    super();
    this.reader = new RecordReader(opener, () => (sealer.owesUpdate = true));
    this.take(early, false);
    raw.attach({
      data: (bytes) => this.take(bytes, true),
      end: () => this.deliverEnd(true),
      reset: () => this.deliverReset(),
      drain: () => this.deliverDrain(),
    });
  }

  write(bytes: Buffer): boolean {
    return this.outputEnded || bytes.length === 0 || this.raw.write(this.sealer.seal(bytes));
  }

  end(abrupt = false): void {
    if (this.outputEnded) return;
    this.outputEnded = true;
    if (!abrupt) this.raw.write(this.sealer.close());
    this.raw.end();
  }

  reset(): void {
    this.detach();
    this.raw.reset();
  }

  protected stopSource(): void {
    this.raw.pause();
  }

  protected startSource(): void {
    this.raw.resume();
  }

  private take(bytes: Buffer, isNew: boolean): void {
    const data = this.reader.read(bytes);
    if (!data) {
      this.raw.write(this.sealer.refuse());
      this.raw.reset();
      this.deliverReset();
      return;
    }
    if (isNew && data.length > 0) this.deliver(data);
    if (this.reader.isClosed) this.deliverEnd();
  }
}
