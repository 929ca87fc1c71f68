import { createHmac } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { Authenticator, HASHES } from '../../../src/protocols/snmp/authentication.js';
import { AUTH_PROTOCOLS, keyLength, masterKey } from '../../../src/protocols/snmp/index.js';
import { localizeKey, localizePrivKey, protectionFor } from '../../../src/protocols/snmp/keys.js';
import { hex } from './packets.js';
import { ENGINE_ID } from './sample-mib.js';
import { userWith } from './users.js';

const SAMPLE_ENGINE = hex('000000000000000000000002');

describe('keys', () => {
  it.each([
    ['MD5', '9faf3283884e92834ebc9847d8edd963', '526f5eed9fcce26f8964c2930787d82b'],
    ['SHA', '9fb5cc0381497b3793528939ff788d5d79145211', '6695febc9288e36282235fc7151f128497b38f3f'],
  ] as const)('match RFC 3414 appendix A.3 for %s', (auth, master, localized) => {
    expect(masterKey('maplesyrup', auth)).toEqual(hex(master));
    expect(localizeKey(hex(master), auth, SAMPLE_ENGINE)).toEqual(hex(localized));
  });

  // Appendix A.1 of the Blumenthal draft, and B.1 and B.2 of the Reeder draft.
  it.each([
    ['SHA', 'AES-256', '6695febc9288e36282235fc7151f128497b38f3f 505e07eb9af25568fa1f5dbe'],
    ['MD5', 'AES-256-C', '526f5eed9fcce26f8964c2930787d82b 79eff44a90650ee0a3a40abfac5acc12'],
    ['SHA', 'AES-256-C', '6695febc9288e36282235fc7151f128497b38f3f 9b8b6d78936ba6e7d19dfd9c'],
  ] as const)('extend %s for %s as the draft does', (auth, priv, extended) => {
    expect(localizePrivKey(masterKey('maplesyrup', auth), auth, priv, SAMPLE_ENGINE)).toEqual(hex(extended));
  });

  it.each(AUTH_PROTOCOLS)('have the stated length for %s', (auth) => {
    expect(masterKey('é', auth)).toHaveLength(keyLength(auth));
  });

  it('need a password', () => {
    expect(() => masterKey('', 'SHA')).toThrow(RangeError);
  });

  it('are localized once for each user and engine', () => {
    const user = userWith('SHA', 'AES');
    const first = protectionFor(user, 'authpriv', ENGINE_ID);
    expect(protectionFor(user, 'authpriv', SAMPLE_ENGINE)).not.toBe(first);
    expect(protectionFor({ ...user }, 'authpriv', ENGINE_ID)).not.toBe(first);
    expect(protectionFor(user, 'authpriv', Buffer.from(ENGINE_ID))).toBe(first);
  });
});

describe('Authenticator', () => {
  it.each(AUTH_PROTOCOLS)("agrees with OpenSSL's HMAC for %s", (auth) => {
    const key = masterKey('maplesyrup', auth);
    const authenticator = new Authenticator(auth, key);
    const { name, digestLength } = HASHES[auth];
    for (const length of [60, 65_000, 129]) {
      const message = Buffer.alloc(length, 'text').fill(0, 5, 5 + digestLength);
      const expected = createHmac(name, key).update(message).digest().subarray(0, digestLength);
      authenticator.sign(message, 5);
      expect(message.subarray(5, 5 + digestLength)).toEqual(expected);
    }
  });
});
