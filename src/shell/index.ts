export { Inbox } from './inbox.js';
export { Hangup, windowOf, type Channel, type Stream, type Window } from './channel.js';
export { checkScript } from './check.js';
export { commitOptions, modeCommands, shellAction } from './commands.js';
export type { Ask, LiveView, Profile, ShellCall } from './context.js';
export { LoginDialog } from './login-dialog.js';
export { FILTERS } from './filters.js';
export { runShell, sayFarewell, type Ending } from './run.js';
export { readTransaction } from './transaction-input.js';
