// The program's stdin, stdout and stderr: as output events, or in a terminal of the editor's.

import { constants } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { StringDecoder } from 'node:string_decoder';
import { SondeError } from '../support/errors.js';
import { makeFifos, Pipes } from '../support/pipes.js';
import type { Connection } from './connection.js';

const { O_RDONLY, O_WRONLY, O_RDWR } = constants;
const TERMINAL_TIMEOUT_MS = 30_000;
/** Names its terminal, and then keeps the shell away from it until we hang up. */
const TERMINAL_HOLDER = 'trap "" INT; exec 3<"$2"; tty >"$1"; read -r line <&3; exit 0';

export class ProgramStreams {
  private readonly pipes = new Pipes();
  private folder: string | undefined;

  constructor(private readonly connection: Connection) {}

  noInput(): number {
    return this.pipes.open('/dev/null', O_RDONLY);
  }

  /** Takes bytes that may end in the middle of a character. */
  writerOf(category: 'stdout' | 'stderr'): (bytes: Buffer) => void {
    const decoder = new StringDecoder();
    return (bytes) => {
      const output = decoder.write(bytes);
      if (output) this.connection.emit('output', { category, output });
    };
  }

  /** A descriptor whose data becomes events. */
  async pipeTo(category: 'stdout' | 'stderr'): Promise<number> {
    const path = await this.makeFifo(category);
    const reader = this.pipes.listen(path, this.writerOf(category));
    reader.on('data', () => this.connection.throttle(reader));
    return this.pipes.open(path, O_WRONLY);
  }

  /** Sends all that the program has written, so that it comes before the news of a stop. */
  flush(): void {
    this.pipes.drain();
  }

  /** Has the editor open a terminal, and resolves to its device. */
  async openTerminal(kind: 'integrated' | 'external', signal: AbortSignal): Promise<string> {
    const path = await this.makeFifo('name');
    const hold = await this.makeFifo('hold');
    this.pipes.open(hold, O_RDWR);
    const args = ['/bin/sh', '-c', TERMINAL_HOLDER, 'sonde', path, hold];
    let timer: NodeJS.Timeout | undefined;
    const device = await new Promise<string>((resolve, reject) => {
      this.pipes.listen(path, (name) => resolve(name.toString().trim()));
      timer = setTimeout(resolve, TERMINAL_TIMEOUT_MS, '');
      signal.addEventListener('abort', () => reject(signal.reason));
      this.connection
        .runInTerminal({ kind, title: 'sonde', cwd: process.cwd(), args })
        .catch(reject);
    }).finally(() => clearTimeout(timer));
    if (device.startsWith('/')) return device;
    throw new SondeError(
      'the editor gave no terminal on this machine; use "stdinFrom" in place of "console"',
    );
  }

  async close(): Promise<void> {
    this.pipes.close();
    const { folder } = this;
    this.folder = undefined;
    if (folder) await rm(folder, { recursive: true, force: true });
  }

  private async makeFifo(name: string): Promise<string> {
    this.folder ??= await mkdtemp(join(tmpdir(), 'sonde-'));
    const path = join(this.folder, name);
    await makeFifos(path);
    return path;
  }
}
