import { read } from 'node:fs';
import { type AsyncCompleter, createInterface, emitKeypressEvents, type Key } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import type { History } from '../config/history.js';
import { replaceLine, searchHistory } from './history-search.js';
import { writeAll } from './output.js';

/** The ways to finish the word before the cursor, and that word. */
export type Completions = [candidates: string[], word: string];

type Completer = (line: string) => Promise<Completions>;

/** Where typed lines come from. Stdin is read only during `readLine`; otherwise it is the program's. */
export interface LineSource {
  /** Undefined at the end of input. A command has a completer; an answer to a question has none. */
  readLine(prompt: string, completer?: Completer): Promise<string | undefined>;
}

const NEWLINE = 0x0a;
const POLL_MS = 10;

export const NO_INPUT: LineSource = { readLine: async () => undefined };

/** Line editing and history. The terminal is back in its own mode whenever a command runs. */
export class TerminalInput implements LineSource {
  /** Newest first. They can be recalled, but are not saved. */
  private readonly answers: string[] = [];
  /** The rest of a paste of several lines. */
  private readonly typedAhead: string[] = [];
  private unfinished = '';

  constructor(private readonly history: History) {}

  async readLine(prompt: string, completer?: Completer): Promise<string | undefined> {
    const line = this.typedAhead.shift() ?? (await this.edit(prompt, completer));
    if (line && completer) this.history.add(line);
    return line;
  }

  private edit(prompt: string, completer?: Completer): Promise<string | undefined> {
    const { stdin: input, stdout: output } = process;
    const { lines } = this.history;
    // Left to the editor, this would put text that is pasted inside a line at its end.
    emitKeypressEvents(input);
    let [keyCount, isClosed] = [0, false];
    const onTab: AsyncCompleter = (line, done) => {
      // The editor hears of a key before `onKey` does.
      const tab = keyCount + 1;
      void completer?.(line).then((found) => {
        if (!isClosed) done(null, keyCount === tab ? found : [[], '']);
      });
    };
    const editor = createInterface({
      ...{ input, output, prompt },
      history: completer ? lines.toReversed() : this.answers,
      historySize: Math.max(lines.length, this.answers.length) + 1,
      completer: completer && onTab,
    });
    const onKey = (_: unknown, key: Key): void => {
      keyCount++;
      if (completer && key.ctrl && key.name === 'r') searchHistory(editor, lines);
    };
    input.on('keypress', onKey);
    return new Promise((resolve) => {
      editor.on('line', (line) => {
        // Closing waits for the rest of the chunk, which may hold more lines.
        if (this.typedAhead.push(line) === 1) queueMicrotask(() => editor.close());
      });
      editor.on('SIGINT', () => {
        replaceLine(editor, '');
        output.write('^C\n');
        editor.prompt();
      });
      // After Ctrl-Z and `fg`, the editor is paused.
      editor.on('SIGCONT', () => editor.resume());
      editor.on('close', () => {
        isClosed = true;
        input.off('keypress', onKey);
        this.unfinished = editor.line;
        resolve(this.typedAhead.shift());
      });
      editor.prompt();
      editor.write(this.unfinished);
    });
  }
}

/** A byte at a time, as a shell does, so that what follows a command is left for the program. */
export class PipedInput implements LineSource {
  async readLine(prompt: string): Promise<string | undefined> {
    writeAll(1, prompt);
    const bytes: number[] = [];
    for (let byte = await readByte(); byte !== NEWLINE; byte = await readByte()) {
      if (byte === undefined && bytes.length === 0) return undefined;
      if (byte === undefined) break;
      bytes.push(byte);
    }
    return Buffer.from(bytes).toString();
  }
}

async function readByte(): Promise<number | undefined> {
  for (;;) {
    try {
      const { bytesRead, buffer } = await promisify(read)(0, Buffer.alloc(1), 0, 1, null);
      return bytesRead === 1 ? buffer[0] : undefined;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') return undefined;
      await sleep(POLL_MS);
    }
  }
}
