import { MODES, WeirError, type Command, type Mode } from '../core/index.js';
import { abort, commit, configureSession, disable, end, exit } from './commands.js';

const FINISHING: readonly Command[] = [commit, abort];
const LEAVING: readonly Command[] = [exit, end, disable];

/** Where a shell stands: its mode and its session. It runs nothing, so `weir check` can follow a script with it. */
export class Position {
  private session: { readonly from: Mode; lines: number } | undefined;

  /** The mode is undefined once the operator has logged out. */
  constructor(public mode: Mode | undefined) {}

  get inSession(): boolean {
    return this.session !== undefined;
  }

  /** Why the command cannot run here, if it cannot. */
  objection(command: Command): string | undefined {
    if (command.kind === 'refusal') return command.reason;
    if (FINISHING.includes(command) && !this.session) {
      return 'No session is open. Start one with "configure session"; other lines take effect at once.';
    }
    const needed = command.kind === 'setting' ? 'config' : command.mode;
    if (MODES.indexOf(this.mode ?? 'user') < MODES.indexOf(needed)) {
      if (needed === 'enable') return 'This command needs enable mode. Enter "enable" first.';
      const way = this.mode === 'user' ? '"enable" and "configure terminal"' : '"configure terminal"';
      const forDumps = this.mode === 'user' ? ', or give a whole dump to "configuration merge"' : '';
      return `This command needs configuration mode. Enter ${way} first${forDumps}.`;
    }
    if (!this.session || command.kind === 'setting') return undefined;
    if (!command.inSession) return 'This command cannot be part of a session. Use "commit" or "abort" first.';
    const losesLines = LEAVING.includes(command) && this.session.lines > 0;
    return losesLines
      ? 'This session has lines that are not applied. Use "commit" or "abort" first.'
      : undefined;
  }

  admit(command: Command): void {
    const objection = this.objection(command);
    if (objection) throw new WeirError(command.kind === 'refusal' ? 'UNSUPPORTED' : 'WRONG_MODE', objection);
  }

  /** Moves on after a command has succeeded. */
  follow(command: Command): void {
    const from = this.mode ?? 'user';
    if (command.kind === 'setting' && this.session) this.session.lines++;
    if (command.kind === 'action' && command.leadsTo) this.mode = command.leadsTo(from);
    if (command === configureSession) this.session = { from, lines: 0 };
    if (FINISHING.includes(command)) this.mode = this.session?.from;
    if (FINISHING.includes(command) || LEAVING.includes(command)) this.session = undefined;
  }
}

export function uncommitted(): WeirError {
  return new WeirError(
    'WRONG_MODE',
    'The input ended before a "commit" succeeded, so none of the session\'s lines was applied.',
  );
}
