import { ignoreFailure, ProcessExitedError } from '../../support/errors.js';
import { readProcessFile } from './process-files.js';
import type { StubClient } from './stub-client.js';

/** SIGKILL's bit among the process's pending signals, which stays set in the zombie. */
const KILL_PENDING = /^ShdPnd:\s+[0-9a-f]+[13579bdf][0-9a-f]{2}$/m;

/**
 * gdbserver does not tell that a stopped process was killed, and only refuses requests without a
 * reason. So after a refusal, this looks for itself.
 */
export class Liveness {
  isKnownKilled = false;
  private asking: Promise<boolean> | undefined;

  constructor(
    private readonly stub: StubClient,
    private readonly pid: number,
  ) {}

  async isKilled(): Promise<boolean> {
    const { objects, replays, stopsTogether } = this.stub.capabilities;
    // LLVM's stubs tell by themselves, and a recorded pid is some other process's by now.
    if (this.isKnownKilled || replays || stopsTogether || !objects.has('auxv'))
      return this.isKnownKilled;
    this.asking ??= this.ask().finally(() => {
      this.asking = undefined;
    });
    return this.asking;
  }

  async require(): Promise<void> {
    if (await this.isKilled()) throw new ProcessExitedError({ pid: this.pid, signal: 'SIGKILL' });
  }

  /** For `.catch`: throws the process's end, or else the refusal. */
  async explain(refusal: unknown): Promise<never> {
    await this.require();
    throw refusal;
  }

  private async ask(): Promise<boolean> {
    const { stub, pid } = this;
    // Most refusals are of a wild pointer. The vector goes with the memory, and takes one packet.
    const vector = await stub
      .forProcess(pid, (connection) => connection.request('qXfer:auxv:read::0,1'))
      .catch(ignoreFailure);
    if (vector?.startsWith('m')) return false;
    const status = await readProcessFile(stub, pid, 'status').then(String, ignoreFailure);
    this.isKnownKilled = KILL_PENDING.test(status ?? '');
    return this.isKnownKilled;
  }
}
