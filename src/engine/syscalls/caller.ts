import { errnoIn } from '../../arch/linux-conventions.js';
import { linuxCallNumbers } from '../../arch/linux-numbers.js';
import { SondeError } from '../../support/errors.js';
import { closestWords } from '../../support/spelling.js';
import { SystemCallError } from './errno.js';
import type { Injector } from './injector.js';
import { type CallArgument, layOut, payloadSize } from './payload.js';

export interface CallResult {
  /** -1 if the call failed. */
  readonly value: bigint;
  /** Linux's number for the failure, or 0. */
  readonly errno: number;
  /** What the outputs among the arguments hold now, in their order. */
  readonly outputs: readonly Buffer[];
}

/** The private memory that one process has been lent for payloads. */
export interface WorkingMemory {
  size: number;
  /** Undefined until a payload needs it. */
  address?: bigint | undefined;
}

const [PROT_READ_WRITE, MAP_PRIVATE_ANONYMOUS, MADV_DONTFORK] = [0x3n, 0x22n, 10n];
/** After these there is no thread to put back, or there is a second one that nobody puts back. */
const ONE_WAY = 'clone clone3 fork vfork execve execveat exit exit_group rt_sigreturn'.split(' ');

/** Makes calls by name, with their payloads in the working memory. */
export class Caller {
  constructor(
    private readonly injector: Injector,
    private readonly memory: WorkingMemory,
  ) {}

  get pid(): number {
    return this.injector.target.pid;
  }

  get capacity(): number {
    return this.memory.size;
  }

  async call(call: string | number, args: readonly CallArgument[]): Promise<CallResult> {
    const { target } = this.injector;
    const number = this.numberOf(call);
    const size = payloadSize(args);
    if (size > this.capacity) {
      throw new SondeError(
        `a payload of ${size} bytes does not fit the ${this.capacity} bytes of working memory; choose a larger size`,
      );
    }
    const base = size > 0 ? await this.map() : 0n;
    const { words, bytes, outputs } = layOut(args, base);
    if (size > 0) await target.memory.write(base, bytes);
    const result = await this.injector.run(number, words);
    const errno = errnoIn(result);
    const filled = await Promise.all(
      outputs.map(async (output) =>
        output.size > 0 ? target.memory.read(output.address, output.size) : [],
      ),
    );
    return { value: errno ? -1n : result, errno, outputs: filled.map((each) => Buffer.from(each)) };
  }

  /** As `call`, but a failure is thrown. `action` completes "the process cannot …". */
  async require(
    action: string,
    name: string,
    ...args: CallArgument[]
  ): Promise<{ value: number; outputs: readonly Buffer[] }> {
    const { value, errno, outputs } = await this.call(name, args);
    if (errno) throw new SystemCallError(action, errno);
    return { value: Number(value), outputs };
  }

  /** Closes a descriptor that was opened only for `use`, even after a failure or a halt. */
  async borrowing<T>(fd: number, use: () => Promise<T>): Promise<T> {
    try {
      return await use();
    } finally {
      if (this.injector.isAlive) await this.cleanUp('close', BigInt(fd));
    }
  }

  async unmap(): Promise<void> {
    const { address, size } = this.memory;
    if (address === undefined) return;
    await this.cleanUp('munmap', address, BigInt(size));
    this.memory.address = undefined;
  }

  private async map(): Promise<bigint> {
    const { memory } = this;
    if (memory.address !== undefined) return memory.address;
    const size = BigInt(memory.size);
    const args = [0n, size, PROT_READ_WRITE, MAP_PRIVATE_ANONYMOUS, -1n, 0n];
    const address = await this.injector.run(this.numberOf('mmap'), args);
    if (errnoIn(address)) throw new SystemCallError(`map ${size} bytes`, errnoIn(address));
    memory.address = address;
    // Nobody would unmap a child's copy.
    await this.cleanUp('madvise', address, size, MADV_DONTFORK);
    return address;
  }

  private cleanUp(name: string, ...args: bigint[]): Promise<bigint> {
    return this.injector.run(this.numberOf(name), args, true);
  }

  private numberOf(call: string | number): number {
    const { arch } = this.injector.target;
    const numbers = linuxCallNumbers(arch);
    const number = typeof call === 'string' ? numbers.get(call) : call;
    if (number === undefined) {
      const [close] = closestWords(String(call), numbers.keys());
      const guess = close ? `did you mean ${close}? Otherwise ` : '';
      throw new SondeError(
        `no system call "${call}" is known on ${arch.name}; ${guess}give its number`,
      );
    }
    if (!Number.isInteger(number) || number < 0 || number >= 2 ** 30)
      throw new SondeError(`${call} is not the number of a system call`);
    const oneWay = ONE_WAY.find((name) => numbers.get(name) === number);
    if (!oneWay) return number;
    throw new SondeError(`cannot run ${oneWay}: the thread could not be put back as it was`);
  }
}
