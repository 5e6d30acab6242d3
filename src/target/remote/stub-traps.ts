import type { Architecture } from '../../arch/architecture.js';
import { hex } from '../../support/bytes.js';
import type { Memory } from '../memory.js';
import type { StubClient } from './stub-client.js';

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

  constructor(
    private readonly stub: StubClient,
    private readonly pid: number,
    private readonly arch: Architecture,
    private readonly memory: Memory,
  ) {}

  async insert(address: bigint): Promise<void> {
    if (this.stranded.has(address)) await this.forgetStranded(address);
    this.addresses.add(address);
    const inserted = this.send('Z', address).catch((error: unknown) => {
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
    const removed = this.send('z', address).catch((error: unknown) => {
      this.stranded.add(address);
      this.accepted.delete(address);
      throw error;
    });
    if (isRoutine) removed.catch(noError);
    else await removed;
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
    const packet = `${verb}0,${address.toString(16)},${this.arch.breakpointKind}`;
    const action = verb === 'Z' ? 'set a breakpoint' : 'clear the breakpoint';
    return this.stub.command(this.pid, packet, `${action} at ${hex(address)}`);
  }
}

function noError(): undefined {
  return undefined;
}
