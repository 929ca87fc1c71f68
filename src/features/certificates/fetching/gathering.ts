/** Bytes as they come, in one buffer, so that a million tiny pieces cost no more than one large one. */
export class Gathering {
  length = 0;
  private store = Buffer.alloc(0);

  /** Returns the new length. */
  add(chunk: Buffer): number {
    const needed = this.length + chunk.length;
    if (needed > this.store.length)
      this.store = Buffer.concat([this.store.subarray(0, this.length)], 2 * needed);
    return (this.length += chunk.copy(this.store, this.length));
  }

  take(bytes: number): Buffer {
    const taken = this.store.subarray(0, bytes);
    [this.store, this.length] = [this.store.subarray(bytes), this.length - bytes];
    return taken;
  }
}
