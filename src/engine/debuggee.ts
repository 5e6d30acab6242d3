import { disassemble, type Instruction } from '../arch/disassembler.js';
import type { Binary } from '../binary/binary.js';
import type { Func } from '../binary/code.js';
import { Image } from '../binary/image.js';
import { Program } from '../binary/program.js';
import { GoRuntime } from '../goruntime/runtime.js';
import { getOrCreate } from '../support/collections.js';
import type { LiveTarget } from '../target/target.js';
import { type BinaryLoader, LibraryWatcher } from './libraries.js';
import { TrapTable } from './traps.js';

/** One process under the debugger, with all that is known of it. */
export class Debuggee {
  readonly runtime: GoRuntime;
  readonly traps: TrapTable;
  readonly libraries: LibraryWatcher;
  private readonly ownTraps = new Map<bigint, Promise<number>>();
  private readonly decoded = new Map<Func, Promise<Instruction[]>>();

  private constructor(
    readonly target: LiveTarget,
    readonly program: Program,
    load: BinaryLoader,
  ) {
    this.runtime = new GoRuntime(target, program);
    this.libraries = new LibraryWatcher(target, program, load);
    this.traps = new TrapTable(target);
  }

  static async create(target: LiveTarget, binary: Binary, load: BinaryLoader): Promise<Debuggee> {
    const linked = binary.file.entryPoint;
    const {
      entryPoint = linked,
      bias = entryPoint - linked,
      dynamicLoader,
    } = await target.loadAddresses();
    const debuggee = new Debuggee(target, new Program(new Image(binary, bias)), load);
    await debuggee.libraries.start(dynamicLoader, debuggee.traps.group());
    return debuggee;
  }

  /** What is left from `pc` of a trap instruction that the program itself has there, or 0. */
  ownTrapLengthAt(pc: bigint): Promise<number> {
    const { arch, memory } = this.target;
    const measure = async (): Promise<number> => {
      for (const trap of arch.trapInstructions) {
        if (trap.equals(await memory.read(pc, trap.length))) return trap.length;
        // A stub winds the pc back by the length of its own trap, which may be a shorter one.
        const start = pc + BigInt(arch.breakpointKind - trap.length);
        const isInside = start < pc && trap.equals(await memory.read(start, trap.length));
        if (isInside && (await this.startsInstruction(start))) return arch.breakpointKind;
      }
      return 0;
    };
    // Other code can be unloaded, and its address used again.
    return this.program.executable.contains(pc)
      ? getOrCreate(this.ownTraps, pc, measure)
      : measure();
  }

  private async startsInstruction(pc: bigint): Promise<boolean> {
    const fn = this.program.functionAt(pc);
    return !!fn && (await this.instructionsOf(fn)).some(({ address }) => address === pc);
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

  /** Where a call to `target` ends up. The linker puts a stub in between if it is out of reach. */
  calleeAt(target: bigint): Func | undefined {
    const fn = this.program.functionAt(target);
    const [, name] = /^(.+?)(?:[+-][0-9a-f]+)?-tramp\d+$/.exec(fn?.name ?? '') ?? [];
    return name ? this.program.functionsNamed(name)[0] : fn;
  }

  /** The instructions in `fn` that call `callee` by name. */
  async callsTo(fn: Func, callee: string): Promise<Instruction[]> {
    return (await this.instructionsOf(fn)).filter(
      ({ flow: { kind, target } }) =>
        kind === 'call' && target !== undefined && this.calleeAt(target)?.name === callee,
    );
  }
}
