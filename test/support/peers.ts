import { existsSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import peers from '../../scripts/peers.json' with { type: 'json' };

/** A suite that needs Debian programs. Without them it is skipped, or under CI fails. */
export function describeWith(packages: (keyof typeof peers.test)[], title: string, suite: () => void) {
  const missing = packages.filter((name) => !existsSync(peers.test[name]));
  if (missing.length > 0 && process.env.CI) {
    it(`${title}: its peers are installed`, () => expect(missing).toEqual([]));
  } else {
    describe.skipIf(missing.length > 0)(title, suite);
  }
}
