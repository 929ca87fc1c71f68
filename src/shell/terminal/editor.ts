import { commandTooLong, inert, LIMITS, Pacer } from '../../core/index.js';
import type { Key, Keyboard } from './keyboard.js';
import { Line } from './line.js';
import type { Recall } from './recall.js';
import { Screen } from './screen.js';

/** What `?` or Tab does: type some text, list some lines, or both. */
export interface Assistance {
  /** How many characters to take back first. */
  readonly erase?: number;
  readonly insert?: string;
  readonly lines?: readonly string[];
}

export interface Question {
  readonly prompt: string;
  /** Nothing is echoed. */
  readonly hidden?: boolean;
  /** Ctrl-D ends the line even if it holds text. */
  readonly untilCtrlD?: boolean;
  readonly recall?: Recall;
  /** Given the text before the cursor. Undefined makes the key plain text. */
  readonly assist?: (key: 'question' | 'tab', before: string) => Assistance | undefined;
}

export interface Answer {
  readonly text: string;
  /** `closed` is the end of input. */
  readonly endedBy: 'enter' | 'ctrl-c' | 'ctrl-d' | 'ctrl-z' | 'closed';
}

/** Each edit costs the length of the line, so a longer one can only be added to, entered or dropped. */
const LONGEST_EDITED = 16_384;

const ECHOES = { enter: '', closed: '', 'ctrl-d': '', 'ctrl-c': '^C', 'ctrl-z': '^Z' };

/** Text as the screen shows it. A tab takes one cell, so that the cursor's place is known. */
function visible(text: string): string {
  return inert(text).replaceAll('\t', ' ');
}

/** Reads lines from a terminal, with readline's keys. */
export class Editor {
  private readonly screen: Screen;
  private readonly pacer = new Pacer();
  private readonly line = new Line();
  private output = '';

  constructor(
    private readonly keyboard: Keyboard,
    private readonly send: (text: string) => Promise<void>,
    columns: () => number,
  ) {
    this.screen = new Screen(columns);
  }

  async ask(question: Question): Promise<Answer> {
    // What is killed in a hidden answer must not be there to yank later.
    const line = question.hidden ? new Line() : this.line;
    line.set('');
    question.recall?.reset();
    this.output += this.screen.append(question.prompt);
    for (;;) {
      const key = await this.nextKey();
      const endedBy = key ? endingOf(key, line, question) : 'closed';
      if (endedBy) {
        if (question.recall?.prompt) {
          question.recall.reset();
          this.draw(question, line);
        }
        this.output += this.screen.finish(ECHOES[endedBy]);
        await this.flush();
        return { text: line.text, endedBy };
      }
      if (key) await this.press(key, line, question);
      if (line.text.length > LIMITS.commandBytes) throw commandTooLong();
    }
  }

  private async nextKey(): Promise<Key | undefined> {
    if (this.pacer.due) {
      await this.flush();
      await this.pacer.rest();
    }
    return this.keyboard.poll() ?? this.flush().then(() => this.keyboard.next());
  }

  private async flush(): Promise<void> {
    const { output } = this;
    this.output = '';
    await this.send(output);
  }

  private async press(key: Key, line: Line, question: Question): Promise<void> {
    const searching = question.recall?.prompt !== undefined;
    const recalled = question.recall?.press(key, line) === true;
    if (searching || recalled) this.draw(question, line);
    if (recalled) return;
    if (key.name === 'text') this.type(key.text, line, question);
    else if (key.name === 'ctrl-v') this.type((await this.nextKey())?.text ?? '', line, question);
    else if (key.name === 'question' || key.name === 'tab') this.assist(key.name, key.text, line, question);
    else if (line.text.length <= LONGEST_EDITED) {
      if (key.name === 'ctrl-l') this.output += this.screen.clear();
      line.press(key.name);
      this.draw(question, line);
    }
  }

  private type(text: string, line: Line, question: Question): void {
    const appends = line.atEnd;
    line.insert(text);
    if (appends && !question.hidden) this.output += this.screen.append(visible(text));
    else this.draw(question, line);
  }

  private assist(name: 'question' | 'tab', text: string, line: Line, question: Question): void {
    const assistance = this.keyboard.pasting ? undefined : question.assist?.(name, line.before);
    if (assistance?.erase) {
      for (let count = 0; count < assistance.erase; count++) line.press('backspace');
      this.draw(question, line);
    }
    if (!assistance || assistance.insert) this.type(assistance?.insert ?? text, line, question);
    if (!assistance?.lines) return;
    this.output += this.screen.finish(name === 'question' ? text : '');
    this.output += assistance.lines.map((each) => `${inert(each)}\r\n`).join('');
    this.draw(question, line);
  }

  private draw({ prompt, hidden, recall }: Question, line: Line): void {
    const lead = recall?.prompt === undefined ? prompt : visible(recall.prompt);
    const [text, before] = hidden ? ['', ''] : [visible(line.text), visible(line.before)];
    this.output += this.screen.draw(lead + text, lead.length + before.length);
  }
}

function endingOf({ name }: Key, line: Line, { untilCtrlD }: Question): Answer['endedBy'] | undefined {
  if (name === 'enter' || name === 'ctrl-c' || name === 'ctrl-z') return name;
  return name === 'ctrl-d' && (line.text === '' || (untilCtrlD === true && line.atEnd)) ? name : undefined;
}
