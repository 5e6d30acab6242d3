import type { RegisterNumber } from '../../arch/architecture.js';
import {
  LINUX_CONVENTIONS,
  type LinuxConvention,
  marksRestart,
} from '../../arch/linux-conventions.js';
import { linuxCallNumbers } from '../../arch/linux-numbers.js';
import { encodeInteger } from '../../support/bytes.js';
import { ProcessExitedError, SondeError } from '../../support/errors.js';
import type { Registers } from '../../target/registers.js';
import type {
  Execution,
  LiveTarget,
  SavedRegisters,
  ThreadEvent,
  ThreadId,
} from '../../target/target.js';
import type { Debuggee } from '../debuggee.js';
import type { Processes } from '../processes.js';
import { findCallSite, holdsInstruction } from './call-site.js';

/** What it needs of the engine. */
export interface InjectorHost {
  readonly execution: Execution;
  readonly processes: Processes;
  readonly isHalting: boolean;
}

const EINTR = 4n;
/** They overwrite the kernel's one note of how a thread's timed wait is to go on. */
const TIMED_WAITS = ['nanosleep', 'clock_nanosleep', 'poll', 'futex'];

/** How long a thread gets to enter its call again, in each attempt. */
const ENTRY_WAITS_MS = [10, 50, 250];

/** Has one thread run system calls, while the others stand still. */
export class Injector {
  readonly target: LiveTarget;
  /** Whether it has taken the thread out of the kernel. */
  hasRun = false;
  private readonly linux: LinuxConvention;
  private readonly length: bigint;
  private readonly save: () => Promise<SavedRegisters>;

  constructor(
    private readonly engine: InjectorHost,
    private readonly debuggee: Debuggee,
    private readonly thread: ThreadId,
  ) {
    const { target, program } = debuggee;
    const conventions: Partial<Record<string, LinuxConvention>> = LINUX_CONVENTIONS;
    const linux = conventions[target.arch.name];
    if (!linux || program.executable.binary.file.format !== 'elf')
      throw new SondeError('system calls can be run only on Linux, on amd64 and arm64');
    if (engine.execution.reverse)
      throw new SondeError('cannot run a system call while replaying or recording');
    const save = target.saveRegisters?.bind(target, thread);
    if (!save) throw new SondeError('cannot run a system call: this is not a live process');
    this.target = target;
    this.linux = linux;
    this.length = BigInt(linux.instruction.length);
    this.save = save;
  }

  get isAlive(): boolean {
    return this.engine.processes.of(this.target) !== undefined;
  }

  /** Gives the kernel's result as it is. A halt abandons the call, unless it `isCleanUp`. */
  async run(number: number, args: readonly bigint[], isCleanUp = false): Promise<bigint> {
    const { linux, target } = this;
    const before = await this.park();
    this.hasRun = true;
    const site = await findCallSite(this.debuggee, linux.instruction, before.pc);
    const saved = await this.save();
    try {
      await this.write([
        [target.arch.pc, site],
        [linux.number, BigInt(number)],
        ...linux.args.map((register, index) => [register, args[index] ?? 0n] as const),
      ]);
      return await this.execute(site, isCleanUp);
    } finally {
      if (this.isAlive) {
        await this.park().finally(() => saved.restore(this.thread));
        if (await this.spoilsOwnWait(number, before)) await this.endOwnWait(before);
      }
    }
  }

  /**
   * For a detach. A thread that stands before its call would handle a signal that has come
   * meanwhile and then wait on, where inside the call it would have been woken.
   */
  async reenterOwnCall(): Promise<void> {
    const { pc } = await this.registers();
    if (!(await this.isOnCall(pc))) return;
    if (this.target.traps.has(pc)) await this.target.removeTrap(pc);
    for (const waitMs of ENTRY_WAITS_MS) {
      let isInterrupted = false;
      const timer = setTimeout(() => {
        isInterrupted = true;
        this.engine.execution.interrupt();
      }, waitMs);
      const { kind } = await this.step().finally(() => clearTimeout(timer));
      const registers = await this.registers();
      const isWaiting = registers.pc === pc || (await this.willRewind(registers));
      if (kind === 'interrupted' && registers.pc === pc) continue;
      // The end of the step is reported first, and our interrupt must not stay behind.
      if (isWaiting && isInterrupted && kind !== 'interrupted') await this.step();
      return;
    }
  }

  /**
   * Brings the thread out of the kernel and onto a trap, with no instruction run. If it was in a
   * call, the kernel has by then set its registers up to make that call again. So they are its
   * whole state, and those that only the kernel has (`orig_rax`, arm64's call number) do not matter.
   */
  private async park(): Promise<Registers> {
    const { target } = this;
    const added: bigint[] = [];
    try {
      for (let registers = await this.registers(); ; ) {
        const { pc } = registers;
        const places = (await this.willRewind(registers)) ? [pc, pc - this.length] : [pc];
        for (const place of places.filter((address) => !target.traps.has(address))) {
          await target.insertTrap(place);
          added.push(place);
        }
        const result = this.resultIn(registers);
        const { kind } = await this.step();
        registers = await this.registers();
        // Some stubs report the end of a system call as a trap too, but its result is new.
        const isStill = registers.pc === pc && this.resultIn(registers) === result;
        const isRewound = registers.pc === places[1];
        if (kind === 'trap' && (isStill || isRewound)) return registers;
      }
    } finally {
      if (this.isAlive) await Promise.all(added.map((place) => target.removeTrap(place)));
    }
  }

  private async execute(site: bigint, isCleanUp: boolean): Promise<bigint> {
    for (;;) {
      if (this.engine.isHalting && !isCleanUp)
        throw new SondeError('the system call was interrupted');
      const { kind } = await this.step();
      const registers = await this.registers();
      const { pc } = registers;
      if (pc === site + this.length && !(await this.willRewind(registers)))
        return this.resultIn(registers);
      if (kind === 'faulted' || (pc !== site && pc !== site + this.length))
        throw new SondeError('the thread did not come back from the system call');
    }
  }

  private async willRewind(registers: Registers): Promise<boolean> {
    return (
      this.linux.restartsLate &&
      marksRestart(this.resultIn(registers)) &&
      this.isOnCall(registers.pc - this.length)
    );
  }

  private async spoilsOwnWait(number: number, own: Registers): Promise<boolean> {
    const numbers = linuxCallNumbers(this.target.arch);
    return (
      TIMED_WAITS.some((name) => numbers.get(name) === number) &&
      Number(own.require(this.linux.number)) === numbers.get('restart_syscall') &&
      this.isOnCall(own.pc)
    );
  }

  /** As if a signal had come, which a program must be ready for. */
  private endOwnWait({ pc }: Registers): Promise<void> {
    return this.write([
      [this.target.arch.pc, pc + this.length],
      [this.linux.result, -EINTR],
    ]);
  }

  private async step(): Promise<ThreadEvent> {
    const { engine, target, thread } = this;
    const event = await engine.execution.step({ target, thread });
    if ('target' in event) return event;
    // A thread ends unasked only when its whole process does, and that is reported next.
    const end = event.kind === 'exited' ? event : await engine.execution.resume();
    if (end.kind !== 'exited') throw new SondeError(`thread ${thread} has ended`);
    engine.processes.onExit(end.status);
    throw new ProcessExitedError(end.status);
  }

  private isOnCall(address: bigint): Promise<boolean> {
    return holdsInstruction(this.target, this.linux.instruction, address);
  }

  private resultIn(registers: Registers): bigint {
    return BigInt.asIntN(64, registers.require(this.linux.result));
  }

  private registers(): Promise<Registers> {
    return this.target.registers(this.thread);
  }

  private async write(values: readonly (readonly [RegisterNumber, bigint])[]): Promise<void> {
    const { target, thread } = this;
    const now = await this.registers();
    for (const [register, value] of values) {
      if (now.require(register) === BigInt.asUintN(64, value)) continue;
      await target.writeRegister(thread, register, encodeInteger(value, 8, target.arch));
    }
  }
}
