import type { End } from '../ends/end.js';

const MOST_BYTES = 8192;
const LINE_FEED = 10;
/** What changes nothing at a server if it is said again: CONNECT, and the ways to TLS of SMTP, IMAP, POP3 and FTP. */
const HARMLESS =
  /^(CONNECT \S+ HTTP\/1\.[01]\r?\n[^]*|((EHLO \S+|HELO \S+|LHLO \S+|(\S+ )?(STARTTLS|CAPABILITY)|CAPA|STLS|AUTH TLS|FEAT)\r?\n)+)$/i;

function linesIn(bytes: Buffer): number {
  return bytes.reduce((count, byte) => count + Number(byte === LINE_FEED), 0);
}

/** What a client and server said before TLS began, so that a probe can come to the same point. */
export class Preamble {
  /** What the client sent, each time after so many lines from the server. */
  private readonly turns: { sent: string; afterLines: number }[] = [];
  private lines = 0;
  private length = 0;

  get kind(): 'none' | 'connect' | 'other' {
    return this.length === 0 ? 'none' : this.turns[0]?.sent.startsWith('CONNECT ') ? 'connect' : 'other';
  }

  /** Where a proxy was asked to go. */
  get destination(): string {
    return /^CONNECT ([!-~]{1,260}) /.exec(this.turns[0]?.sent ?? '')?.[1] ?? '';
  }

  get canBeReplayed(): boolean {
    const sent = this.turns.map((turn) => turn.sent).join('');
    const isOneRequest = this.kind !== 'connect' || /^(.+\r?\n)+\r?\n$/.test(sent);
    return this.length === 0 || (this.length <= MOST_BYTES && HARMLESS.test(sent) && isOneRequest);
  }

  noteClient(bytes: Buffer): void {
    if (this.length <= MOST_BYTES)
      this.turns.push({ sent: bytes.toString('latin1', 0, MOST_BYTES), afterLines: this.lines });
    this.length += bytes.length;
  }

  noteServer(bytes: Buffer): void {
    if ((this.length += bytes.length) <= MOST_BYTES) this.lines += linesIn(bytes);
  }

  /** False if the server leaves first. */
  async replay(server: End): Promise<boolean> {
    let [lines, length] = [0, 0];
    for (const { sent, afterLines } of [...this.turns, { sent: '', afterLines: this.lines }]) {
      while (lines < afterLines) {
        const bytes = await server.read();
        if (!bytes || (length += bytes.length) > 2 * MOST_BYTES) return false;
        lines += linesIn(bytes);
      }
      if (sent) server.write(Buffer.from(sent, 'latin1'));
    }
    return true;
  }
}
