import { createHash, randomBytes } from 'node:crypto';
import {
  decodeAccountingReply,
  decodeAuthenticationReply,
  decodeAuthorizationReply,
  encodeContinue,
  encodeRequest,
  encodeStart,
  type Reply,
  type Subject,
} from './bodies.js';
import { PACKET_TYPE, Session, TacacsError, type Peer } from './session.js';

const LOGIN = { pass: 1, fail: 2, getData: 3, getUser: 4, getPassword: 5, restart: 6 };
const AUTHORIZATION = { add: 1, replace: 2, fail: 0x10 };
const ACCOUNTED = 1;
/** A redirection, which RFC 8907 has a client take as a failure. */
const FOLLOW = 0x21;
const RECORDS = { start: 2, stop: 4 };
const ROUNDS = 10;

function errorIn({ status, message }: Reply): TacacsError {
  return new TacacsError(`reported an error: ${message.slice(0, 200) || `status ${status}`}`);
}

function startData({ random = randomBytes }: Peer, { authType }: Subject, password: string): Buffer {
  if (authType !== 'chap') return Buffer.from(authType === 'pap' ? password : '');
  const [id, challenge] = [random(1), random(16)];
  return Buffer.concat([
    id,
    challenge,
    createHash('md5').update(id).update(password).update(challenge).digest(),
  ]);
}

/** Section 5.4. What the server asks beyond the user and password goes to `ask`, and no answer gives up. */
export async function authenticate(
  peer: Peer,
  subject: Subject,
  password: string,
  ask: (prompt: string, echo: boolean) => Promise<string | undefined>,
): Promise<boolean> {
  const converses = subject.authType === 'ascii';
  const session = new Session(peer, PACKET_TYPE.authentication, converses ? 0 : 1);
  let body = encodeStart(subject, startData(peer, subject, password));
  let unsent: string | undefined = password;
  for (let round = 0; round < ROUNDS; round++) {
    const reply = decodeAuthenticationReply(await session.ask(body));
    const { status, message, echo } = reply;
    if ([LOGIN.pass, LOGIN.fail, LOGIN.restart, FOLLOW].includes(status)) return status === LOGIN.pass;
    if (!converses || ![LOGIN.getData, LOGIN.getUser, LOGIN.getPassword].includes(status))
      throw errorIn(reply);
    let answer: string | undefined;
    if (status === LOGIN.getUser) answer = subject.user;
    else if (status === LOGIN.getPassword && unsent !== undefined) [answer, unsent] = [unsent, undefined];
    else answer = await ask(message, echo && status !== LOGIN.getPassword);
    if (answer === undefined) break;
    body = encodeContinue(answer);
  }
  session.send(encodeContinue(undefined));
  return false;
}

export interface Argument {
  readonly name: string;
  readonly value: string;
  readonly mandatory: boolean;
}

export type Authorization =
  | { readonly granted: false; readonly message: string }
  /** The arguments are those added to the request's, or with `replaced` in their place. */
  | { readonly granted: true; readonly replaced: boolean; readonly args: readonly Argument[] };

/** Section 6.1: the first `=` or `*` parts the name from the value. With neither, it cannot be honoured. */
export function parseArgument(text: string): Argument {
  const [, name = text, separator, value = ''] = /^([^=*]*)([=*])(.*)$/s.exec(text) ?? [];
  return { name, value, mandatory: separator !== '*' };
}

export async function authorize(
  peer: Peer,
  subject: Subject,
  args: readonly string[],
): Promise<Authorization> {
  const body = await new Session(peer, PACKET_TYPE.authorization).ask(encodeRequest(subject, args));
  const reply = decodeAuthorizationReply(body);
  if (reply.status === AUTHORIZATION.fail || reply.status === FOLLOW)
    return { granted: false, message: reply.message };
  if (reply.status !== AUTHORIZATION.add && reply.status !== AUTHORIZATION.replace) throw errorIn(reply);
  const given = reply.args.filter((text) => text !== '').map(parseArgument);
  return { granted: true, replaced: reply.status === AUTHORIZATION.replace, args: given };
}

export async function account(
  peer: Peer,
  subject: Subject,
  record: keyof typeof RECORDS,
  args: readonly string[],
): Promise<void> {
  const body = Buffer.concat([Buffer.of(RECORDS[record]), encodeRequest(subject, args)]);
  const reply = decodeAccountingReply(await new Session(peer, PACKET_TYPE.accounting).ask(body));
  if (reply.status !== ACCOUNTED) throw errorIn(reply);
}
