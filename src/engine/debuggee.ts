import { disassemble, type Instruction } from '../arch/disassembler.js';
import type { Binary } from '../binary/binary.js';
import type { Func } from '../binary/code.js';
import { Image } from '../binary/image.js';
import { Program } from '../binary/program.js';
import { GoRuntime } from '../goruntime/runtime.js';
import { getOrCreate } from '../support/collections.js';
import type { LiveTarget } from '../target/target.js';
import { TrapTable } from './traps.js';

/** One process under the debugger, with all that is known of it. */
export class Debuggee {
  readonly runtime: GoRuntime;
  readonly traps: TrapTable;
  private readonly decoded = new Map<Func, Promise<Instruction[]>>();

  private constructor(
    readonly target: LiveTarget,
    readonly program: Program,
  ) {
    this.runtime = new GoRuntime(target, program);
    this.traps = new TrapTable(target);
  }

  static async create(target: LiveTarget, binary: Binary): Promise<Debuggee> {
    const linked = binary.file.entryPoint;
    const { entryPoint = linked } = await target.loadAddresses();
    return new Debuggee(target, new Program(new Image(binary, entryPoint - linked)));
  }

  instructionsOf(fn: Func): Promise<Instruction[]> {
    return getOrCreate(this.decoded, fn, async () => {
      const parts = fn.ranges.map(({ start, end }) => this.instructionsIn(start, end));
      return (await Promise.all(parts)).flat();
    });
  }

  async instructionsIn(start: bigint, end: bigint): Promise<Instruction[]> {
    const code = await this.target.memory.read(start, Number(end - start));
    return disassemble(this.target.arch, code, start);
  }

  /** The instructions in `fn` that call `callee` by name. */
  async callsTo(fn: Func, callee: string): Promise<Instruction[]> {
    return (await this.instructionsOf(fn)).filter(
      ({ flow: { kind, target } }) =>
        kind === 'call' && target !== undefined && this.program.functionAt(target)?.name === callee,
    );
  }
}
