export type Oid = readonly number[];

// RFC 2578 section 3.5.
export const MAX_ARCS = 128;
export const MAX_ARC = 0xffff_ffff;

/** Reads dotted decimal, with or without a leading dot. Throws on anything else. */
export function parseOid(text: string): Oid {
  const oid = text.replace(/^\./, '').split('.').map(Number);
  if (!/^\.?\d+(\.\d+)*$/.test(text) || oid.length > MAX_ARCS || !oid.every(isArc)) {
    throw new RangeError(`Not an object identifier: "${text}"`);
  }
  return oid;
}

export function formatOid(oid: Oid): string {
  return oid.join('.');
}

/** Faster than spreading, and a walk does it for every cell. */
export function joinOids(prefix: Oid, suffix: Oid): Oid {
  const oid = new Array<number>(prefix.length + suffix.length);
  for (let position = 0; position < prefix.length; position++) oid[position] = prefix[position] ?? 0;
  for (let position = 0; position < suffix.length; position++)
    oid[prefix.length + position] = suffix[position] ?? 0;
  return oid;
}

/** BER packs the first two arcs into one number, which limits both (X.690 section 8.19.4). */
export function assertEncodable(oid: Oid): void {
  const first = oid[0] ?? Infinity;
  const second = oid[1] ?? Infinity;
  const packs = first === 2 ? oid.length >= 2 : first < 2 && second < 40;
  if (!packs || oid.length > MAX_ARCS || !oid.every(isArc)) {
    throw new RangeError(`Not an object identifier: "${formatOid(oid)}"`);
  }
}

/** Numeric order, arc by arc. A prefix comes before everything under it. */
export function compareOids(left: Oid, right: Oid): number {
  const shared = Math.min(left.length, right.length);
  for (let position = 0; position < shared; position++) {
    const difference = (left[position] ?? 0) - (right[position] ?? 0);
    if (difference !== 0) return difference;
  }
  return left.length - right.length;
}

/** True for the root itself too. */
export function isWithin(oid: Oid, root: Oid): boolean {
  if (oid.length < root.length) return false;
  // Neighbours in a MIB differ near the end.
  for (let position = root.length - 1; position >= 0; position--) {
    if (oid[position] !== root[position]) return false;
  }
  return true;
}

/** Binary search: how many of the sorted OIDs are at or before `oid`. */
export function countUpTo(sorted: readonly Oid[], oid: Oid): number {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (compareOids(sorted[middle] ?? oid, oid) <= 0) low = middle + 1;
    else high = middle;
  }
  return low;
}

function isArc(arc: number): boolean {
  return arc >>> 0 === arc;
}
