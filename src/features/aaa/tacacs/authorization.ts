import {
  cite,
  shorten,
  SYSTEM,
  WeirError,
  type Actor,
  type Appliance,
  type Warden,
  type Words,
} from '../../../core/index.js';
import {
  authorize,
  commandArguments,
  MOST,
  parseArgument,
  type Argument,
} from '../../../protocols/tacacs/index.js';
import { OWNER } from '../../accounts/index.js';
import type { Rejection } from '../method.js';
import { REST_MS } from '../roster.js';
import { authorizationMethods } from '../settings.js';
import { subjectOf, TacacsClient, unknownMandatory } from './client.js';
import type { TacacsServer } from './settings.js';

const AT_ONCE = 8;
const COMMAND = ['cmd', 'cmd-arg'];

function commandIn(args: readonly Argument[]): string {
  return JSON.stringify(args.flatMap(({ name, value }) => (COMMAND.includes(name) ? [value] : [])));
}

/** Has the TACACS+ servers allow each command. */
export class CommandAuthorization implements Warden {
  /** Anyone can make a login time out, so only a command's own silence opens the way to `local`. */
  private silentUntil = 0;

  constructor(private readonly appliance: Appliance) {}

  start(): void {
    this.appliance.warden = this;
  }

  oversees(actor: Actor): boolean {
    return (
      actor !== OWNER && actor !== SYSTEM && authorizationMethods.get(this.appliance.running)[0] === 'tacacs+'
    );
  }

  async authorize(actor: Actor, commands: Iterable<Words>): Promise<void> {
    const all = [...commands];
    for (let at = 0; at < all.length; at += AT_ONCE) {
      const asked = await Promise.all(
        all.slice(at, at + AT_ONCE).map((words) => this.authorizeOne(actor, words)),
      );
      // The servers are being skipped, so the rest would fare the same.
      if (!asked.includes(true)) return;
    }
  }

  /** False if it is allowed with no server asked. */
  private async authorizeOne(actor: Actor, words: Words): Promise<boolean> {
    const { appliance } = this;
    const [client, quoted] = [
      appliance.use(TacacsClient),
      cite(words.map((word) => shorten(word, 60)).join(' ')),
    ];
    const command = commandArguments(words, MOST - 1);
    if (!command)
      throw new WeirError('LIMIT', `${quoted} is too long for TACACS+ to authorize. Give it in "weir cli".`);
    const ask = (server: TacacsServer): Promise<{ kind: 'accept' } | Rejection> =>
      this.ask(server, actor, command);
    const fallsBack = authorizationMethods.get(appliance.running).includes('local');
    let verdict = await client.poll({}, ask);
    if (verdict.kind === 'resting' && fallsBack && performance.now() < this.silentUntil) return false;
    if (verdict.kind === 'resting') verdict = await client.poll({ insist: true }, ask);
    this.silentUntil = verdict.kind === 'silent' ? performance.now() + REST_MS : 0;
    if (verdict.kind === 'reject') {
      const reason = verdict.reason ? `: ${shorten(verdict.reason, 200)}` : '';
      throw new WeirError('DENIED', `Permission denied: TACACS+ does not allow ${quoted}${reason}.`);
    }
    if (verdict.kind === 'accept' || fallsBack) return true;
    throw new WeirError('DENIED', `Permission denied: no TACACS+ server answered, to allow ${quoted}.`);
  }

  private async ask(
    server: TacacsServer,
    actor: Actor,
    command: readonly string[],
  ): Promise<{ kind: 'accept' } | Rejection> {
    const args = ['service=shell', ...command];
    const reply = await this.appliance
      .use(TacacsClient)
      .session(server, (peer) => authorize(peer, subjectOf(server, actor), args));
    if (!reply.granted) return { kind: 'reject', reason: reply.message.trim().replace(/\.$/, '') };
    if (![commandIn([]), commandIn(args.map(parseArgument))].includes(commandIn(reply.args)))
      return { kind: 'reject', reason: 'it would have another command run' };
    return unknownMandatory(reply.args, COMMAND) ?? { kind: 'accept' };
  }
}
