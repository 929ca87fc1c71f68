// Loaded into a daemon before its own code. See spare-keys.ts.
import crypto from 'node:crypto';
import { syncBuiltinESMExports } from 'node:module';
import { promisify } from 'node:util';

const keys = JSON.parse(process.env.LENT_KEYS ?? '[]');
delete process.env.LENT_KEYS;
delete process.env.NODE_OPTIONS;

const { generateKeyPair } = crypto;
crypto.generateKeyPair = Object.assign((...args) => generateKeyPair(...args), {
  [promisify.custom]: async (...args) =>
    keys.length > 0
      ? { privateKey: crypto.createPrivateKey(keys.shift()) }
      : promisify(generateKeyPair)(...args),
});
syncBuiltinESMExports();
