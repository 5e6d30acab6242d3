import type { Options } from 'execa';
import type { Stub } from '../target/remote/connect.js';
import { interruptBySigstop } from '../target/remote/interrupter.js';

interface StubProcessOptions {
  readonly cwd?: string;
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** Descriptors that the stub gets as 3, 4 and so on. */
  readonly passed?: readonly number[];
}

const GRACE_MS = 5000;
const KEPT_COMPLAINT_LENGTH = 2000;
/** What gdbserver prints when all is well. */
const CHATTER = /^(stdin\/stdout redirected|Process .* created|Remote debugging|Attached;|Exiting)/;

/** Starts a stub on this machine that speaks the protocol on its stdin and stdout. */
export async function startStubProcess(
  path: string,
  args: readonly string[],
  { cwd, env, passed = [] }: StubProcessOptions,
): Promise<Stub> {
  const { execa } = await import('execa');
  const options: Options = {
    cwd,
    env,
    extendEnv: !env,
    stdio: ['pipe', 'pipe', 'pipe', ...passed] as unknown as Options['stdio'],
    // A session of its own keeps the terminal's Ctrl-C away from the stub and the program, and
    // lets the program read the terminal without being in the foreground.
    detached: true,
    buffer: false,
    encoding: 'buffer',
    reject: false,
  };
  const child = execa(path, args, options);
  const { stdin, stdout, stderr } = child;
  if (!stdin || !stdout || !stderr) throw new Error('the stub was started without pipes');
  let complaints = '';
  stderr.on('data', (chunk: Buffer) => {
    complaints = (complaints + chunk.toString()).slice(-KEPT_COMPLAINT_LENGTH);
  });

  const end = async (): Promise<void> => {
    const timer = setTimeout(() => child.kill('SIGKILL'), GRACE_MS);
    await child;
    clearTimeout(timer);
  };
  const explainLoss = async (): Promise<string> => {
    await end();
    const { signal } = await child;
    const lines = complaints.split('\n').filter((line) => line.trim() && !CHATTER.test(line));
    return [...lines, ...(signal ? [`it was ended by ${signal}`] : [])].join('; ');
  };
  const transport = { input: stdout, output: stdin, explainLoss };
  return { transport, interrupter: interruptBySigstop, end };
}
