// The debugger's side of `runtime.debugCallV2`, which the runtime's asm_amd64.s describes.
//
// The runtime parks the goroutine, whose stack then cannot move, and opens a frame for arguments
// on a new one. All the calls of an expression are made from that one frame.

import type { RegisterNumber } from '../../arch/architecture.js';
import type { MachineCall } from '../../expression/calls/caller.js';
import { runtimeFunction, UNREACHABLE_METHOD } from '../../goruntime/call-support.js';
import { readGoroutine } from '../../goruntime/goroutines.js';
import { machineFrames } from '../../goruntime/stack.js';
import { readGoString } from '../../goruntime/strings.js';
import { encodeInteger } from '../../support/bytes.js';
import { SondeError } from '../../support/errors.js';
import { readPointer } from '../../target/memory.js';
import type { Registers } from '../../target/registers.js';
import type { SavedRegisters, ThreadId } from '../../target/target.js';
import type { Slot } from '../../values/abi.js';
import { type Value, valueAt } from '../../values/value.js';
import type { Arrival } from '../arrival.js';
import type { Debuggee } from '../debuggee.js';
import type { TrapGroup } from '../traps.js';
import { type CallSite, refusal } from './safety.js';

const DISPATCHER = 'runtime.debugCallV2';
/** The largest that the runtime offers. */
const FRAME_SIZE = 65536;
/** In `runtime.g` since Go 1.21. */
const PARENT = 'parentGoid';
const Status = { ready: 0n, returned: 1n, panicked: 2n, refused: 8n, restore: 16n } as const;

/** Not a `SondeError`, so that nothing takes it for a fault of the expression. */
export class Panic extends Error {
  constructor(readonly value: Value) {
    super('the function panicked');
  }
}

export class Injection {
  /** Where the protocol stands. Go 1.19 may change threads. */
  thread: ThreadId;
  /** A method that the callee needed is not in the binary. */
  hasMissedMethod = false;
  private helper: number | undefined;
  private status: bigint | undefined;
  private returnAddress = 0n;
  private saved: SavedRegisters | undefined;
  private readonly traps: TrapGroup[] = [];

  constructor(
    readonly debuggee: Debuggee,
    private readonly site: CallSite,
    /** Lets the program run until it meets one of the protocol's traps that is ours. */
    private readonly untilTrap: () => Promise<Arrival>,
  ) {
    this.thread = site.thread;
  }

  /** Whether a thread that is on one of the protocol's traps is there for this injection. */
  async owns(arrival: Arrival): Promise<boolean> {
    if (arrival.runtime !== this.debuggee.runtime) return false;
    const isDispatcher = this.debuggee.program.functionAt(arrival.pc)?.name === DISPATCHER;
    const { goroutine } = await arrival.owner();
    if (!goroutine) return false;
    const { id } = this.site.goroutine;
    if (isDispatcher) return goroutine.id === id;
    const { record } = goroutine;
    if (record.has(PARENT) && record.unsigned(PARENT) === BigInt(id)) this.helper ??= goroutine.id;
    return goroutine.id === this.helper;
  }

  async enter(): Promise<void> {
    const { target, runtime } = this.debuggee;
    const { arch } = target;
    const { entry } = runtimeFunction(runtime, DISPATCHER);
    if (!target.saveRegisters) throw refusal('the target cannot run injected code');
    const registers = await this.registers();
    this.watchHelper();
    const word = BigInt(arch.pointerSize);
    const sp = registers.sp - (arch.link ? BigInt(arch.link.injectedSize) : word);
    await this.writeWord(sp, registers.require(arch.link?.register ?? arch.pc));
    await this.writeWord(sp - 2n * word, BigInt(FRAME_SIZE));
    this.saved = await target.saveRegisters(this.thread);
    await Promise.all([
      arch.link && this.set(arch.link.register, registers.pc),
      this.set(arch.sp, sp),
      this.set(arch.pc, entry),
    ]);
    const stopped = await this.run();
    if (this.status === Status.refused) {
      const reason = await readGoString(target.memory, this.argumentArea(stopped));
      throw refusal(`the runtime says "${reason}"; step to another line and try again`);
    }
    this.returnAddress = stopped.pc + BigInt(arch.breakpointKind);
  }

  /** The bytes of each result. */
  async invoke({ entry, closure, layout, args }: MachineCall): Promise<Buffer[]> {
    const { runtime, target } = this.debuggee;
    const { arch } = target;
    if (layout.size > FRAME_SIZE)
      throw refusal(`its arguments take ${layout.size} bytes, and the most is ${FRAME_SIZE}`);
    const registers = await this.registers();
    const sp = registers.sp - BigInt(arch.pointerSize);
    await Promise.all([
      ...layout.parameters.flatMap((slot, index) =>
        this.writeSlot(registers, slot, args[index] as Buffer),
      ),
      closure !== undefined && this.set(arch.closureContext, closure),
      ...(arch.link
        ? [this.set(arch.link.register, this.returnAddress)]
        : [this.writeWord(sp, this.returnAddress), this.set(arch.sp, sp)]),
      this.set(arch.pc, entry),
    ]);
    const stopped = await this.run();
    if (this.status === Status.panicked)
      throw new Panic(
        valueAt(target.memory, runtime.type('interface {}'), this.argumentArea(stopped)),
      );
    return Promise.all(layout.results.map((slot) => this.readSlot(stopped, slot)));
  }

  /** Puts the goroutine back as it was, from wherever the protocol stands. */
  async leave(): Promise<void> {
    const { arch, memory } = this.debuggee.target;
    while (this.status !== undefined && this.status !== Status.restore) {
      const { pc, sp } = await this.registers();
      const isInFrame = this.status === Status.ready || this.status === Status.returned;
      if (arch.link && isInFrame) await this.set(arch.link.register, await readPointer(memory, sp));
      await this.set(arch.pc, pc + BigInt(arch.breakpointKind));
      await this.run();
    }
    for (const group of this.traps) group.dispose();
    await this.saved?.restore(this.thread);
  }

  /**
   * A word that the collector scans for as long as the injection lasts: the dispatcher's frame is
   * scanned whole, and has no more use for the second word of its safety check's result.
   */
  async findRoot(): Promise<bigint> {
    const { runtime, target } = this.debuggee;
    const goroutine = await readGoroutine(runtime, this.site.goroutine.record.address);
    for await (const { fn, registers } of machineFrames(runtime, { goroutine })) {
      if (fn?.name === DISPATCHER)
        return this.argumentArea(registers) + BigInt(2 * target.arch.pointerSize);
    }
    throw new SondeError(`the goroutine's stack has no frame of ${DISPATCHER}`);
  }

  private watchHelper(): void {
    const { runtime, traps, program, target } = this.debuggee;
    const { entry } = runtimeFunction(runtime, 'runtime.debugCallWrap1');
    const [start, guard] = [traps.group(), traps.group()];
    this.traps.push(start, guard);
    // The new goroutine is sure to start on our thread, but not to stay there.
    if (!this.site.goroutine.record.has(PARENT))
      start.at(entry, async (arrival) => {
        if (arrival.thread !== this.thread) return;
        this.helper = (await arrival.owner()).goroutine?.id;
        start.dispose();
      });
    // A value that we put in an interface can lack methods. To call one is fatal, unlike a panic.
    for (const unreachable of program.functionsNamed(UNREACHABLE_METHOD)) {
      guard.at(unreachable.entry, async (arrival) => {
        if (!(await this.owns(arrival))) return;
        this.hasMissedMethod = true;
        const panic = runtimeFunction(runtime, 'runtime.panicmem').entry;
        await this.set(target.arch.pc, panic, arrival.thread);
      });
    }
  }

  private async run(): Promise<Registers> {
    this.thread = (await this.untilTrap()).thread;
    const registers = await this.registers();
    this.status = registers.require(this.site.protocol.status);
    return registers;
  }

  private writeSlot(registers: Registers, slot: Slot, bytes: Buffer): Promise<void>[] {
    const { target } = this.debuggee;
    if ('offset' in slot) {
      const address = this.argumentArea(registers) + BigInt(slot.offset);
      return bytes.length > 0 ? [target.memory.write(address, bytes)] : [];
    }
    let start = 0;
    return slot.pieces.flatMap(({ place, size = 0 }) => {
      const word = Buffer.alloc(target.arch.pointerSize);
      bytes.copy(word, 0, start, start + size);
      start += size;
      return place.kind === 'register'
        ? target.writeRegister(this.thread, place.register, word)
        : [];
    });
  }

  private async readSlot(registers: Registers, slot: Slot): Promise<Buffer> {
    const { size } = slot.type;
    if ('offset' in slot) {
      const address = this.argumentArea(registers) + BigInt(slot.offset);
      return Buffer.from(await this.debuggee.target.memory.read(address, size));
    }
    const parts = slot.pieces.map(({ place, size: length = 0 }) =>
      place.kind === 'register'
        ? registers.requireBytes(place.register).subarray(0, length)
        : Buffer.alloc(length),
    );
    return Buffer.concat(parts, size);
  }

  private argumentArea({ sp, arch }: Registers): bigint {
    return sp + BigInt(arch.link?.headerSize ?? 0);
  }

  private registers(): Promise<Registers> {
    return this.debuggee.target.registers(this.thread);
  }

  private set(register: RegisterNumber, value: bigint, thread = this.thread): Promise<void> {
    const { target } = this.debuggee;
    const { arch } = target;
    return target.writeRegister(thread, register, encodeInteger(value, arch.pointerSize, arch));
  }

  private writeWord(address: bigint, value: bigint): Promise<void> {
    const { arch, memory } = this.debuggee.target;
    return memory.write(address, encodeInteger(value, arch.pointerSize, arch));
  }
}
