import {
  AUTH_PROTOCOLS,
  masterKey,
  PRIV_PROTOCOLS,
  type AuthProtocol,
  type PrivProtocol,
  type UsmUser,
} from '../../../src/protocols/snmp/index.js';

export const AUTH_PASSWORD = 'maplesyrup';
export const PRIV_PASSWORD = 'goldensyrup';

export function userWith(auth: AuthProtocol, priv?: PrivProtocol): UsmUser {
  const privacy = priv && { priv, privKey: masterKey(PRIV_PASSWORD, auth) };
  return { name: `${auth}_${priv ?? 'plain'}`, auth, authKey: masterKey(AUTH_PASSWORD, auth), ...privacy };
}

export const EVERY_USER = AUTH_PROTOCOLS.flatMap((auth) =>
  PRIV_PROTOCOLS.map((priv) => userWith(auth, priv)),
);

/** For snmptrapd. A trap's user belongs to the sender's engine, and an inform's to the receiver's own. */
export function createUserLine({ name, auth, priv }: UsmUser, engineId?: Buffer) {
  const engine = engineId ? `-e 0x${engineId.toString('hex')} ` : '';
  return `createUser ${engine}${name} ${auth} ${AUTH_PASSWORD}${priv ? ` ${priv} ${PRIV_PASSWORD}` : ''}`;
}
