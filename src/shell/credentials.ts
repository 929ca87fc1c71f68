import { Hangup, within, type Channel } from './channel.js';
import { Editor } from './terminal/editor.js';
import { Keyboard } from './terminal/keyboard.js';

const PATIENCE_MINUTES = 1;
const [CR, LF] = [0x0d, 0x0a];

export interface Credentials {
  readonly user: string;
  readonly password: string;
  /** The same channel, from just after the password. */
  readonly rest: Channel;
}

/** For a transport with no login of its own. Without a terminal, the first two lines are the answers. */
export async function askCredentials(channel: Channel): Promise<Credentials> {
  let unread: Buffer | undefined = Buffer.alloc(0);
  let lastByte: number | undefined;
  // A byte at a time, so that nothing past the password is decoded.
  const readByte = async (): Promise<Buffer | undefined> => {
    if (unread?.length === 0) unread = await channel.read();
    const byte = unread?.subarray(0, 1);
    unread = unread?.subarray(1);
    lastByte = byte?.[0];
    return byte;
  };
  const keyboard = new Keyboard(readByte, (wait) => within(PATIENCE_MINUTES, wait));
  const echo = (text: string): Promise<void> =>
    channel.window && text ? channel.write(text, 'out') : Promise.resolve();
  const editor = new Editor(keyboard, echo, () => 80);
  const ask = async (prompt: string, hidden: boolean): Promise<string> => {
    const { text, endedBy } = await editor.ask({ prompt, hidden });
    if (endedBy !== 'enter' && !(endedBy === 'closed' && text)) throw new Hangup('closed');
    return text;
  };
  const [user, password] = [await ask('login: ', false), await ask('Password: ', true)];

  const read = async (): Promise<Buffer | undefined> => {
    const chunk = unread?.length === 0 ? await channel.read() : unread;
    const secondHalf = lastByte === CR && chunk?.[0] === LF;
    [unread, lastByte] = [chunk && Buffer.alloc(0), undefined];
    return secondHalf ? chunk.subarray(1) : chunk;
  };
  const rest: Channel = {
    get window() {
      return channel.window;
    },
    get closed() {
      return channel.closed;
    },
    get takeover() {
      return channel.takeover;
    },
    set takeover(takeover) {
      channel.takeover = takeover;
    },
    read,
    write: (text, stream) => channel.write(text, stream),
  };
  return { user, password, rest };
}
