import type { Duplex } from 'node:stream';
import type { Options } from 'execa';
import type { Stub } from '../target/remote/connect.js';
import { interruptBySigstop } from '../target/remote/interrupter.js';
import { LastWords } from './last-words.js';
import { type Reaper, startReaper } from './reaper.js';

interface StubProcessOptions {
  /** It launches the program, so neither may outlive sonde. */
  readonly launches?: boolean;
  readonly cwd?: string;
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** What the stub gets as descriptors 3, 4 and so on. */
  readonly passed?: readonly (number | 'pipe')[];
  /** It talks over one socket, the descriptor after `passed`, and not over its stdio. */
  readonly isDuplex?: boolean;
  /** Gets its stderr as it comes, less the lines that say that all is well. */
  readonly onStderr?: (bytes: Buffer) => void;
}

export interface StubProcess extends Stub {
  readonly pid: number;
  readonly exited: Promise<unknown>;
  readonly reaper?: Reaper;
  pipeAt(descriptor: number): Duplex;
}

const GRACE_MS = 5000;

/** Starts a stub on this machine that speaks the protocol on its stdio. */
export async function startStubProcess(
  path: string,
  args: readonly string[],
  { cwd, env, passed = [], isDuplex, onStderr, launches }: StubProcessOptions,
): Promise<StubProcess> {
  const { execa } = await import('execa');
  const options: Options = {
    cwd,
    env,
    extendEnv: !env,
    stdio: [
      'pipe',
      'pipe',
      'pipe',
      ...passed,
      ...(isDuplex ? ['pipe'] : []),
    ] as unknown as Options['stdio'],
    // A session of its own keeps the terminal's Ctrl-C away from the stub and the program, and
    // lets the program read the terminal without being in the foreground.
    detached: true,
    buffer: false,
    encoding: 'buffer',
    reject: false,
  };
  const reaper = launches ? startReaper() : undefined;
  const child = execa(path, args, options);
  reaper?.watch(child);
  const exited = new Promise((resolve) => child.once('exit', resolve).once('error', resolve));
  // Beyond the first three, Node's pipes are sockets that go both ways.
  const streams = child.stdio as unknown as [Duplex, Duplex, Duplex, ...Duplex[]];
  const [stdin, stdout, stderr] = streams;
  const socket = isDuplex ? streams.at(-1) : undefined;
  const lastWords = new LastWords();
  stderr.on('data', (chunk: Buffer) => {
    const said = lastWords.hear(chunk);
    onStderr?.(said);
  });
  if (isDuplex) stdout.resume();

  const end = async (): Promise<void> => {
    const timer = setTimeout(() => child.kill('SIGKILL'), GRACE_MS);
    await exited;
    clearTimeout(timer);
    await reaper?.ended;
    // A program that was let go may hold these open for as long as it lives.
    await new Promise(setImmediate);
    for (const stream of child.stdio) stream?.destroy();
  };
  const explainLoss = async (): Promise<string> => {
    await end();
    // A write to a socket that has closed costs the packet that told of the program's end.
    return lastWords.explain(child.signalCode, socket !== undefined && child.exitCode === 0);
  };
  return {
    transport: { input: socket ?? stdout, output: socket ?? stdin, explainLoss },
    interrupter: interruptBySigstop,
    pid: child.pid ?? 0,
    exited,
    reaper,
    pipeAt: (descriptor) => streams[descriptor] as Duplex,
    end,
  };
}
