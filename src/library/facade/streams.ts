// The program's stdin, stdout and stderr, kept apart from those of the host.

import { constants } from 'node:fs';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { StringDecoder } from 'node:string_decoder';
import { makeFifos, Pipes } from '../../support/pipes.js';
import type { Output } from '../data.js';
import type { LaunchOptions } from '../options.js';

type Stream = Output['stream'];

const { O_RDONLY, O_WRONLY } = constants;
const MAX_KEPT = 32 << 20;
const DROPPED = '[earlier output was dropped]\n';

export class Streams {
  onOutput: (output: Output) => void = () => {};
  private readonly kept = { stdout: '', stderr: '' };
  private readonly decoders = { stdout: new StringDecoder(), stderr: new StringDecoder() };
  private readonly pipes = new Pipes();

  /** The descriptors to give a program. */
  async open({
    input,
    output = 'capture',
  }: Pick<LaunchOptions, 'input' | 'output'>): Promise<[number, number, number]> {
    const folder = await mkdtemp(join(tmpdir(), 'sonde-'));
    try {
      const source = input === undefined ? '/dev/null' : join(folder, 'stdin');
      if (input !== undefined) await writeFile(source, input);
      const stdin = this.pipes.open(source, O_RDONLY);
      if (output === 'inherit') return [stdin, 1, 2];
      if (output === 'ignore') {
        const nowhere = this.pipes.open('/dev/null', O_WRONLY);
        return [stdin, nowhere, nowhere];
      }
      await makeFifos(join(folder, 'stdout'), join(folder, 'stderr'));
      const stdout = this.capture(folder, 'stdout');
      return [stdin, stdout, output === 'merge' ? stdout : this.capture(folder, 'stderr')];
    } finally {
      await rm(folder, { recursive: true, force: true });
    }
  }

  /** Takes bytes that may end in the middle of a character. */
  receive(stream: Stream, bytes: Buffer): void {
    this.append(stream, this.decoders[stream].write(bytes));
  }

  /** Both at one moment, since reading either takes in the news of the other too. */
  texts(): Record<Stream, string> {
    this.drain();
    return { ...this.kept };
  }

  /** Takes in all that the program has written by now. */
  drain(): void {
    this.pipes.drain();
  }

  forget(): void {
    this.drain();
    this.kept.stdout = '';
    this.kept.stderr = '';
  }

  close(): void {
    this.pipes.close();
    for (const stream of ['stdout', 'stderr'] as const)
      this.append(stream, this.decoders[stream].end());
  }

  private append(stream: Stream, text: string): void {
    if (!text) return;
    const all = this.kept[stream] + text;
    this.kept[stream] = all.length > MAX_KEPT ? DROPPED + all.slice(-MAX_KEPT / 2) : all;
    this.onOutput({ stream, text });
  }

  private capture(folder: string, stream: Stream): number {
    const path = join(folder, stream);
    this.pipes.listen(path, (bytes) => this.receive(stream, bytes));
    return this.pipes.open(path, O_WRONLY);
  }
}
