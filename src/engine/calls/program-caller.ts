// Runs an expression's calls, and keeps what it holds from the collector.
//
// Every pointer that we hold is listed in an array in the program's heap, which the parked
// goroutine's stack points at. Our writes have no write barrier, so while the collector marks,
// each new entry is also shown to it. The goroutine cannot be preempted until that is done, and so
// marking cannot end in between.

import { pointerTo, type Type } from '../../binary/types.js';
import type { Caller, MachineCall } from '../../expression/calls/caller.js';
import { requireDescriptor } from '../../expression/calls/materialise.js';
import { builtinType } from '../../expression/operands.js';
import { isMarking, runtimeFunction } from '../../goruntime/call-support.js';
import type { Goroutine } from '../../goruntime/goroutines.js';
import type { GoRuntime } from '../../goruntime/runtime.js';
import { decodeUnsigned, encodeInteger } from '../../support/bytes.js';
import { ignoreFailure, SondeError } from '../../support/errors.js';
import { layOutCall } from '../../values/abi.js';
import { LocalMemory } from '../../values/local-memory.js';
import { pointerOffsets, pointersIn } from '../../values/pointers.js';
import { isInTarget, readBytes, type Value } from '../../values/value.js';
import type { Injection } from './injection.js';

const MAX_KEPT = 2048;
const NEEDS_ZERO = 1n;

/** The expression cannot go on unless the program runs. Nothing has been changed so far. */
export class NeedsInjection extends Error {}

export class ProgramCaller implements Caller {
  private injection: Injection | undefined;
  private list = 0n;
  private readonly kept = new Set<bigint>();
  private listed = 0;

  constructor(
    readonly runtime: GoRuntime,
    private readonly goroutine: Goroutine | undefined,
    readonly isUnsafe: boolean,
  ) {}

  /** From now on code can run. What was held before is forgotten, since the program has run. */
  async open(injection: Injection): Promise<void> {
    const { memory } = this.runtime;
    const pointer = pointerTo(builtinType(memory, 'uint8'), memory.format.pointerSize);
    const descriptor = await requireDescriptor(this, pointer);
    runtimeFunction(this.runtime, 'runtime.memclrHasPointers');
    await injection.enter();
    this.injection = injection;
    this.kept.clear();
    const root = await injection.findRoot();
    this.list = await this.malloc(MAX_KEPT * pointer.size, descriptor);
    await memory.write(root, this.encode([this.list]));
  }

  isOnStack(address: bigint): boolean {
    const { goroutine } = this;
    return !!goroutine && address >= goroutine.stackLow && address < goroutine.stackHigh;
  }

  async invoke(call: MachineCall): Promise<Buffer[]> {
    await this.protect();
    const results = await this.running.invoke(call);
    for (const [index, { type }] of call.layout.results.entries())
      this.keep(pointersIn(type, results[index] as Buffer, this.runtime.memory.format));
    return results;
  }

  async invokeRuntime(name: string, words: readonly bigint[]): Promise<bigint> {
    const [result] = await this.invoke(this.runtimeCall(name, words));
    return decodeUnsigned(result as Buffer, this.runtime.memory.format);
  }

  async allocate(element: Type, count: number): Promise<bigint> {
    const hasPointers = pointerOffsets(element, this.runtime.memory.format.pointerSize).length > 0;
    return this.malloc(
      element.size * count,
      hasPointers ? await requireDescriptor(this, element) : 0n,
    );
  }

  async hold(value: Value): Promise<void> {
    const { type, heap, address } = value;
    if (type.size === 0 || heap instanceof LocalMemory) return;
    if (isInTarget(value)) return this.keep([address]);
    const bytes = await readBytes(value).catch(ignoreFailure);
    if (bytes) this.keep(pointersIn(type, bytes, heap.format));
  }

  keep(pointers: readonly bigint[]): void {
    for (const pointer of pointers) {
      const isCollectable = !this.isOnStack(pointer) && !this.runtime.program.imageAt(pointer);
      if (pointer !== 0n && isCollectable) this.kept.add(pointer);
    }
  }

  async write(place: Value, bytes: Buffer): Promise<void> {
    const { memory } = this.runtime;
    const overwritten = pointersIn(place.type, await readBytes(place), memory.format);
    const needsBarrier = overwritten.length > 0 && (await isMarking(this.runtime));
    if (needsBarrier && !this.injection) throw new NeedsInjection();
    if (needsBarrier) this.keep(overwritten);
    this.requireRoom();
    await memory.write(place.address, bytes);
  }

  /** Must come before the program runs. */
  async protect(): Promise<void> {
    const { runtime, running } = this;
    const added = this.encode([...this.kept].slice(this.listed));
    if (added.length === 0) return;
    this.requireRoom();
    const start = this.list + BigInt(this.listed * runtime.memory.format.pointerSize);
    this.listed = this.kept.size;
    await runtime.memory.write(start, added);
    if (!(await isMarking(runtime))) return;
    // Its barrier greys all that it erases.
    await running.invoke(
      this.runtimeCall('runtime.memclrHasPointers', [start, BigInt(added.length)]),
    );
    await runtime.memory.write(start, added);
  }

  private get running(): Injection {
    if (this.injection) return this.injection;
    throw new NeedsInjection();
  }

  private requireRoom(): void {
    if (this.kept.size > MAX_KEPT)
      throw new SondeError(`the expression holds more than ${MAX_KEPT} pointers; split it up`);
  }

  private async malloc(size: number, descriptor: bigint): Promise<bigint> {
    const words = [BigInt(size), descriptor, NEEDS_ZERO];
    const address = await this.invokeRuntime('runtime.mallocgc', words);
    this.keep([address]);
    return address;
  }

  private runtimeCall(name: string, words: readonly bigint[]): MachineCall {
    const { runtime } = this;
    const type = builtinType(runtime.memory, 'uintptr');
    return {
      entry: runtimeFunction(runtime, name).entry,
      layout: layOutCall(runtime, Array(words.length).fill(type), [type]),
      args: words.map((word) => this.encode([word])),
    };
  }

  private encode(words: readonly bigint[]): Buffer {
    const { format } = this.runtime.memory;
    return Buffer.concat(words.map((word) => encodeInteger(word, format.pointerSize, format)));
  }
}
