const RECORD_BYTES = 16_384;
const gathered = Buffer.allocUnsafeSlow(2 ** 18);
let length = 0;
let owner: ((bytes: Buffer) => void) | undefined;
let timer: NodeJS.Immediate | undefined;

function flush(): void {
  const [take, bytes] = [owner, gathered.subarray(0, length)];
  [owner, length] = [undefined, 0];
  take?.(bytes);
}

/** TLS gives one record at a time. Passing on those of a whole turn together spares most of the writes to sockets. */
export function gathering(take: (bytes: Buffer) => void): { add(bytes: Buffer): void; flush(): void } {
  const add = (bytes: Buffer): void => {
    if (owner !== take || length + bytes.length > gathered.length) flush();
    if (bytes.length > RECORD_BYTES) {
      flush();
      take(bytes);
      return;
    }
    [owner, length] = [take, length + bytes.copy(gathered, length)];
    timer ??= setImmediate(() => {
      timer = undefined;
      flush();
    });
  };
  return { add, flush };
}
