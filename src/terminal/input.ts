import { read } from 'node:fs';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { writeAll } from './output.js';

/** Where typed lines come from. Stdin is read only during `readLine`; otherwise it is the program's. */
export interface LineSource {
  /** Undefined at the end of input. */
  readLine(prompt: string): Promise<string | undefined>;
}

const NEWLINE = 0x0a;
const POLL_MS = 10;

export const NO_INPUT: LineSource = { readLine: async () => undefined };

/** Line editing and history. The terminal is back in its own mode whenever a command runs. */
export class TerminalInput implements LineSource {
  private readonly history: string[] = [];
  /** The rest of a paste of several lines. */
  private readonly typedAhead: string[] = [];
  private unfinished = '';

  readLine(prompt: string): Promise<string | undefined> {
    const waiting = this.typedAhead.shift();
    if (waiting !== undefined) return Promise.resolve(waiting);
    const { stdin: input, stdout: output } = process;
    const editor = createInterface({
      input,
      output,
      prompt,
      history: this.history,
      historySize: 1000,
    });
    return new Promise((resolve) => {
      editor.on('line', (line) => {
        // Closing waits for the rest of the chunk, which may hold more lines.
        if (this.typedAhead.push(line) === 1) queueMicrotask(() => editor.close());
      });
      editor.on('SIGINT', () => {
        editor.write('', { ctrl: true, name: 'e' });
        editor.write('', { ctrl: true, name: 'u' });
        output.write('^C\n');
        editor.prompt();
      });
      editor.on('close', () => {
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
