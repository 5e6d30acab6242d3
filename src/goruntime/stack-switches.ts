// Where a chain of calls crosses between a goroutine's stack and its thread's system, signal and
// crash stacks. The unwind tables know nothing of these places.

import type { RegisterNumber } from '../arch/architecture.js';
import { readPointer, readUnsigned } from '../target/memory.js';
import { Registers } from '../target/registers.js';
import type { MachineFrame } from './frame.js';
import type { Goroutine } from './goroutines.js';
import { callerOfDetector } from './race-detector.js';
import type { GoRuntime } from './runtime.js';
import { unwind } from './unwind.js';

/** They run on the system stack, with the goroutine's state put by in its `sched`. */
export const LEAVES_GOROUTINE = ['systemstack', 'mcall', 'morestack', 'asmcgocall'].map(
  (name) => `runtime.${name}`,
);
/** They call the kernel's code: the clocks on the system stack, the last after aligning its own. */
const CALLS_VDSO = ['runtime.nanotime1', 'runtime.walltime', 'time.now', 'runtime.vgetrandom1'];
/** The return address that the runtime fakes for a goroutine that has left its stack. */
const SWITCH_MARKER = 'runtime.systemstack_switch';

export interface Crossing {
  readonly registers: Registers;
  /** The pc is the next instruction to run, not a return address. */
  readonly isExact?: boolean;
}

/** Where a goroutine that is on no thread will go on. */
export function savedRegisters(
  { target: { arch } }: GoRuntime,
  { record }: Pick<Goroutine, 'record'>,
): Registers {
  const values = new Map([
    [arch.pc, record.unsigned('sched.pc')],
    [arch.sp, record.unsigned('sched.sp')],
  ]);
  const addIfSaved = (field: string, register?: RegisterNumber): void => {
    if (register !== undefined && record.has(field)) values.set(register, record.unsigned(field));
  };
  addIfSaved('sched.bp', arch.framePointer);
  addIfSaved('sched.lr', arch.link?.register);
  return Registers.of(arch, values);
}

async function readSignalContext(
  { target: { arch }, memory }: GoRuntime,
  start: bigint,
): Promise<Registers> {
  const { order, slotSize = arch.pointerSize } = arch.signalContext;
  const values = new Map<RegisterNumber, bigint>();
  await Promise.all(
    order.map(async (register, index) => {
      const slot = start + BigInt(index * slotSize);
      if (register !== undefined) values.set(register, await readUnsigned(memory, slot, slotSize));
    }),
  );
  return Registers.of(arch, values);
}

/** Follows the crossings of one walk, from the innermost frame outwards. */
export class StackSwitches {
  /** Where the goroutine's stack goes on, once the system stack's frames are used up. */
  private goroutineState: Registers | undefined;
  /** Where the system stack goes on, behind the next callback from C. */
  private systemSp: bigint | undefined;

  constructor(
    private readonly runtime: GoRuntime,
    private readonly goroutine: Goroutine | undefined,
  ) {
    this.goroutineState = goroutine && savedRegisters(runtime, goroutine);
  }

  /** The frame's caller, if it is on another stack. */
  async callerOf(frame: MachineFrame): Promise<Crossing | undefined> {
    const name = frame.fn?.name ?? '';
    if (name === 'runtime.sigtramp') return this.interruptedBy(frame);
    if (name === 'runtime.switchToCrashStack0') return this.overflowed();
    const mayBeInVdso = !frame.fn || CALLS_VDSO.includes(name);
    if (!frame.isOnSystemStack) {
      if (name === 'runtime.cgocallback') return this.callerInC(frame);
      const caller = mayBeInVdso ? await this.callerOfVdso() : undefined;
      return caller && caller.registers.sp > frame.registers.sp ? caller : undefined;
    }
    if (LEAVES_GOROUTINE.includes(name)) return this.backToGoroutine();
    const checked = this.goroutine && (await callerOfDetector(this.runtime, this.goroutine, frame));
    if (checked) return { registers: checked };
    return mayBeInVdso ? this.callerOfVdso() : undefined;
  }

  /** Also the way on when the system stack cannot be followed to its end. */
  async backToGoroutine(): Promise<Crossing | undefined> {
    const registers = this.goroutineState;
    this.goroutineState = undefined;
    if (!registers?.sp) return undefined;
    const fn = this.runtime.program.functionAt(registers.pc);
    if (fn?.name !== SWITCH_MARKER) return { registers };
    const marker = await unwind(this.runtime, { registers, fn, lookupPc: registers.pc });
    const caller = await marker.caller();
    return caller && { registers: caller };
  }

  /** Linux puts the interrupted registers right above the handler's frame. */
  private async interruptedBy({ cfa }: MachineFrame): Promise<Crossing | undefined> {
    const { program } = this.runtime;
    if (cfa === undefined || program.executable.binary.file.format !== 'elf') return undefined;
    const candidates = await Promise.all(
      program.arch.signalContext.offsets.map((offset) =>
        readSignalContext(this.runtime, cfa + BigInt(offset)),
      ),
    );
    const registers = candidates.find(({ pc }) => program.functionAt(pc)) ?? candidates[0];
    return registers && { registers, isExact: true };
  }

  /** The frame that found the system stack full. `morestack` put it by in that stack's own g. */
  private async overflowed(): Promise<Crossing | undefined> {
    const { runtime } = this;
    if (!runtime.hasTypes) return undefined;
    const { address } = await runtime.global('runtime.crashingG');
    const g = await readPointer(runtime.memory, address);
    const record = await runtime.readStruct('runtime.g', g);
    return { registers: savedRegisters(runtime, { record }) };
  }

  /** cgocallback has a frame on both stacks. The one on the system stack links to the previous. */
  private async callerInC(frame: MachineFrame): Promise<Crossing | undefined> {
    const { runtime } = this;
    const machine = this.goroutine?.record.unsigned('m');
    const { callbackFrames, sp } = runtime.target.arch;
    if (!machine || !runtime.hasTypes || !callbackFrames) return undefined;
    if (this.systemSp === undefined) {
      const systemG = await runtime.readField('runtime.m', machine, 'g0');
      this.systemSp = await runtime.readField('runtime.g', systemG, 'sched.sp');
    }
    const registers = frame.registers.with(sp, this.systemSp);
    this.systemSp = await readPointer(
      runtime.memory,
      this.systemSp + BigInt(callbackFrames.previousSp),
    );
    this.goroutineState = await (await unwind(runtime, frame)).caller();
    const caller = await (await unwind(runtime, { ...frame, registers })).caller();
    return caller && { registers: caller };
  }

  private async callerOfVdso(): Promise<Crossing | undefined> {
    const machine = this.goroutine?.record.unsigned('m');
    if (!machine || !this.runtime.hasTypes) return undefined;
    const { runtime } = this;
    const [pc = 0n, sp = 0n] = await Promise.all(
      ['vdsoPC', 'vdsoSP'].map((field) => runtime.readField('runtime.m', machine, field)),
    );
    const { arch } = runtime.target;
    if (!sp || !pc) return undefined;
    return {
      registers: Registers.of(
        arch,
        new Map([
          [arch.pc, pc],
          [arch.sp, sp],
        ]),
      ),
    };
  }
}
