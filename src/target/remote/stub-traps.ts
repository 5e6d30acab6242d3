import type { Architecture } from '../../arch/architecture.js';
import { decodeUnsigned, hex } from '../../support/bytes.js';
import type { Memory } from '../memory.js';
import type { ThreadId } from '../target.js';
import type { Liveness } from './liveness.js';
import type { StubClient } from './stub-client.js';

/** Linux's `si_code`: `TRAP_BRKPT` after a system call, and `TRAP_TRACE` after anything else. */
const SIGNAL_CODE_OFFSET = 8;
const CODES_OF_STEPS = [1n, 2n];

/**
 * The traps that a stub has in one process. Where it has taken one before, its answer is not waited
 * for: the packet travels with the resume that follows, and `confirm` tells of a refusal.
 */
export class StubTraps {
  readonly addresses = new Set<bigint>();
  private readonly accepted = new Set<bigint>();
  /** Traps whose library was unloaded under them. */
  private readonly stranded = new Set<bigint>();
  private readonly unconfirmed: Promise<Error | undefined>[] = [];
  private conditions: ReadonlyMap<bigint, Buffer> = new Map();
  private hasHadConditions = false;

  constructor(
    private readonly stub: StubClient,
    private readonly pid: number,
    private readonly arch: Architecture,
    private readonly memory: Memory,
    private readonly liveness: Liveness,
  ) {}

  async insert(address: bigint): Promise<void> {
    if (this.stranded.has(address)) await this.forgetStranded(address);
    this.addresses.add(address);
    this.stub.trapped.add(address, this.arch.breakpointKind);
    const inserted = this.send('Z', address).catch(async (error: unknown) => {
      // A killed process can do without, and the resume will report its end.
      if (await this.liveness.isKilled()) return;
      this.addresses.delete(address);
      this.accepted.delete(address);
      throw error;
    });
    if (this.accepted.has(address)) {
      this.unconfirmed.push(inserted.then(noError, (error: Error) => error));
      return;
    }
    await inserted;
    if (this.stub.worksAhead) this.accepted.add(address);
  }

  async remove(address: bigint): Promise<void> {
    const isRoutine = this.addresses.delete(address) && this.accepted.has(address);
    const removed = this.send('z', address).catch(async (error: unknown) => {
      this.stranded.add(address);
      this.accepted.delete(address);
      if (isRoutine || !(await this.liveness.isKilled())) throw error;
    });
    if (isRoutine) removed.catch(noError);
    else await removed;
  }

  /** To set a trap that is there already only replaces its condition. */
  async replaceConditions(conditions: ReadonlyMap<bigint, Buffer>): Promise<void> {
    const old = this.conditions;
    this.conditions = conditions;
    this.hasHadConditions ||= conditions.size > 0;
    const changed = [...new Set([...old.keys(), ...conditions.keys()])].filter(
      (address) => this.addresses.has(address) && old.get(address) !== conditions.get(address),
    );
    await Promise.all(changed.map((address) => this.insert(address)));
  }

  /**
   * Whether a thread's SIGTRAP is only the end of the stub's own step over a false condition.
   * gdbserver reports one that lands on another trap, which the thread has yet to run.
   */
  async isStubsOwnStep(thread: ThreadId): Promise<boolean> {
    if (!this.hasHadConditions) return false;
    const range = `${SIGNAL_CODE_OFFSET.toString(16)},4`;
    const reply = await this.stub.requestOfThread(this.pid, thread, `qXfer:siginfo:read::${range}`);
    const code = decodeUnsigned(Buffer.from(reply.slice(1), 'latin1'), this.arch);
    return CODES_OF_STEPS.includes(code);
  }

  /** Resolves to why an insertion that was not waited for has failed, if one has. */
  async confirm(): Promise<Error | undefined> {
    return (await Promise.all(this.unconfirmed.splice(0))).find(Boolean);
  }

  /** For when code may have been unloaded. */
  forgetAccepted(): void {
    this.accepted.clear();
  }

  /**
   * A stub thinks that a trap it could not remove is still there: gdbserver until it next reads
   * it, and LLVM's stubs until it is set and removed once more.
   */
  private async forgetStranded(address: bigint): Promise<void> {
    await this.memory.read(address, 1);
    if (this.stub.capabilities.stopsTogether) {
      await this.send('Z', address);
      await this.send('z', address);
    }
    this.stranded.delete(address);
  }

  private send(verb: 'Z' | 'z', address: bigint): Promise<void> {
    const code = verb === 'Z' ? this.conditions.get(address) : undefined;
    const condition = code ? `;X${code.length.toString(16)},${code.toString('hex')}` : '';
    const packet = `${verb}0,${address.toString(16)},${this.arch.breakpointKind}${condition}`;
    const action = verb === 'Z' ? 'set a breakpoint' : 'clear the breakpoint';
    return this.stub.command(this.pid, packet, `${action} at ${hex(address)}`);
  }
}

function noError(): undefined {
  return undefined;
}
