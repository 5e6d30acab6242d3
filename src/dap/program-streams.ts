// The program's stdin, stdout and stderr: as output events, or in a terminal of the editor's.

import { closeSync, constants, openSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { StringDecoder } from 'node:string_decoder';
import { SondeError } from '../support/errors.js';
import { drainPipe } from '../support/pipes.js';
import type { Connection } from './connection.js';

const { O_RDONLY, O_WRONLY, O_RDWR, O_NONBLOCK } = constants;
const TERMINAL_TIMEOUT_MS = 30_000;
/** Names its terminal, and then keeps the shell away from it until we hang up. */
const TERMINAL_HOLDER = 'trap "" INT; exec 3<"$2"; tty >"$1"; read -r line <&3; exit 0';

export class ProgramStreams {
  private readonly flushes: (() => void)[] = [];
  private readonly closers: (() => void)[] = [];
  private folder: string | undefined;

  constructor(private readonly connection: Connection) {}

  noInput(): number {
    return this.open('/dev/null', O_RDONLY);
  }

  /** Takes bytes that may end in the middle of a character. */
  writerOf(category: 'stdout' | 'stderr'): (bytes: Buffer) => void {
    const decoder = new StringDecoder();
    return (bytes) => {
      const output = decoder.write(bytes);
      if (output) this.connection.emit('output', { category, output });
    };
  }

  /** A descriptor whose data becomes events. It is a real pipe, so `/dev/stdout` works too. */
  async pipeTo(category: 'stdout' | 'stderr'): Promise<number> {
    const { path, descriptor, reader } = await this.listenOn(category);
    const write = this.writerOf(category);
    reader.on('data', (bytes: Buffer) => {
      write(bytes);
      this.connection.throttle(reader);
    });
    this.flushes.push(() => write(drainPipe(reader, descriptor)));
    return this.open(path, O_WRONLY);
  }

  /** Sends all that the program has written, so that it comes before the news of a stop. */
  flush(): void {
    for (const flush of this.flushes) flush();
  }

  /** Has the editor open a terminal, and resolves to its device. */
  async openTerminal(kind: 'integrated' | 'external', signal: AbortSignal): Promise<string> {
    const { path, reader } = await this.listenOn('name');
    const hold = await this.makeFifo('hold');
    this.open(hold, O_RDWR);
    const args = ['/bin/sh', '-c', TERMINAL_HOLDER, 'sonde', path, hold];
    let timer: NodeJS.Timeout | undefined;
    const device = await new Promise<string>((resolve, reject) => {
      reader.once('data', (name: Buffer) => resolve(name.toString().trim()));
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
    this.flush();
    this.flushes.length = 0;
    for (const close of this.closers.splice(0)) close();
    const { folder } = this;
    this.folder = undefined;
    if (folder) await rm(folder, { recursive: true, force: true });
  }

  private async listenOn(
    name: string,
  ): Promise<{ path: string; descriptor: number; reader: Socket }> {
    const path = await this.makeFifo(name);
    // As a writer too, it never sees the end, and so lasts through a restart.
    const descriptor = openSync(path, O_RDWR | O_NONBLOCK);
    const reader = new Socket({ fd: descriptor, writable: false });
    this.closers.push(() => reader.destroy());
    return { path, descriptor, reader };
  }

  private async makeFifo(name: string): Promise<string> {
    const { execa } = await import('execa');
    this.folder ??= await mkdtemp(join(tmpdir(), 'sonde-'));
    const path = join(this.folder, name);
    // The launch file may have replaced PATH.
    await execa('mkfifo', [path], { env: { PATH: `${process.env.PATH}:/usr/bin:/bin` } });
    return path;
  }

  private open(path: string, flags: number): number {
    const descriptor = openSync(path, flags);
    this.closers.push(() => closeSync(descriptor));
    return descriptor;
  }
}
