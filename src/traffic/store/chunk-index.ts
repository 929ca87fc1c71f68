/** Where a chunk is. Segments are numbered from 1. */
export interface Place {
  readonly segment: number;
  readonly offset: number;
  readonly length: number;
}

export const KEY_BYTES = 8;
const WAYS = 8;
/** Two of key, and then the place. */
const WORDS = 5;

/** Finds chunks by key, in a fixed amount of memory. A full bucket forgets its oldest. */
export class ChunkIndex {
  private readonly words: Uint32Array;
  private readonly buckets: number;

  constructor(slots: number) {
    this.buckets = Math.ceil(slots / WAYS);
    this.words = new Uint32Array(this.buckets * WAYS * WORDS);
  }

  get(key: Buffer): Place | undefined {
    const at = this.slotOf(key);
    if (!this.holds(at, key) || this.word(at + 2) === 0) return undefined;
    return { segment: this.word(at + 2), offset: this.word(at + 3), length: this.word(at + 4) };
  }

  set(key: Buffer, { segment, offset, length }: Place): void {
    this.words.set([key.readUInt32BE(0), key.readUInt32BE(4), segment, offset, length], this.slotOf(key));
  }

  delete(key: Buffer): void {
    if (this.get(key)) this.words[this.slotOf(key) + 2] = 0;
  }

  private word(at: number): number {
    return this.words[at] ?? 0;
  }

  private holds(at: number, key: Buffer): boolean {
    return this.words[at + 1] === key.readUInt32BE(4) && this.words[at] === key.readUInt32BE(0);
  }

  /** The key's own, or else the one that it would take. */
  private slotOf(key: Buffer): number {
    const first = (key.readUInt32BE(0) % this.buckets) * WAYS * WORDS;
    let oldest = first;
    for (let at = first; at < first + WAYS * WORDS; at += WORDS) {
      if (this.holds(at, key)) return at;
      if (this.word(at + 2) < this.word(oldest + 2)) oldest = at;
    }
    return oldest;
  }
}
