import { failureMessage, ignoreFailure, SondeError } from '../support/errors.js';
import { readPointer } from '../target/memory.js';
import type { Registers } from '../target/registers.js';
import type { ThreadId } from '../target/target.js';
import { type Frame, type MachineFrame, sourceFramesOf } from './frame.js';
import { type Goroutine, GoroutineStatus, goroutineOnThread } from './goroutines.js';
import { isPrivateRuntime } from './names.js';
import type { GoRuntime } from './runtime.js';
import {
  type Crossing,
  LEAVES_GOROUTINE,
  StackSwitches,
  savedRegisters,
} from './stack-switches.js';
import { type Unwound, unwind } from './unwind.js';

/** What has a stack: a goroutine, on a thread or parked, or a thread that has no goroutine. */
export interface StackOwner {
  readonly goroutine?: Goroutine;
  readonly thread?: ThreadId;
}

/** `simple` never crosses to another stack; `fromg` starts from the state saved in the g. */
export type StackMode = 'normal' | 'simple' | 'fromg';

export interface Stack {
  readonly frames: Frame[];
  readonly isTruncated: boolean;
  /** Why the walk ended before the outermost frame. */
  readonly error?: string;
}

const OUTERMOST = ['goexit', 'rt0_go', 'mstart', 'mcall', 'clone'].map((name) => `runtime.${name}`);
/** The runtime pushes these on top of an instruction that has yet to run, or that faulted. */
export const INJECTED = ['runtime.sigpanic', 'runtime.asyncPreempt', 'runtime.debugCallV2'];
export const USER_FRAME_SEARCH_DEPTH = 30;

export async function ownerOfThread(runtime: GoRuntime, thread: ThreadId): Promise<StackOwner> {
  return { goroutine: await goroutineOnThread(runtime, thread), thread };
}

export function ownerOfGoroutine(goroutine: Goroutine): StackOwner {
  return { goroutine, thread: goroutine.thread };
}

/** Innermost first. It throws where the stack cannot be followed any further. */
export async function* machineFrames(
  runtime: GoRuntime,
  owner: StackOwner,
  mode: StackMode = 'normal',
): AsyncGenerator<MachineFrame> {
  const { goroutine } = owner;
  const switches = mode === 'simple' ? undefined : new StackSwitches(runtime, goroutine);
  let thread = mode === 'fromg' && goroutine ? undefined : owner.thread;
  let next = await firstPosition(runtime, goroutine, thread);
  let previous: MachineFrame | undefined;
  while (next) {
    const { registers } = next;
    if (previous?.pc === registers.pc && previous.registers.sp === registers.sp) {
      throw new SondeError('the stack is damaged: a frame is its own caller');
    }
    const { frame, unwound } = await frameFrom(runtime, next, goroutine, thread);
    previous = frame;
    yield previous;
    thread = undefined;
    next = await callerOf(runtime, previous, unwound, switches);
  }
}

async function frameFrom(
  runtime: GoRuntime,
  position: Crossing,
  goroutine: Goroutine | undefined,
  thread: ThreadId | undefined,
): Promise<{ frame: MachineFrame; unwound: Unwound | string }> {
  const { registers } = position;
  const { pc, sp } = registers;
  const lookupPc = lookupPcOf(runtime, position);
  const fn = runtime.program.functionAt(lookupPc);
  const unwound = await unwind(runtime, { registers, lookupPc, fn }).catch(failureMessage);
  const cfa = typeof unwound === 'string' ? undefined : unwound.cfa;
  const isOnSystemStack = !goroutine || sp < goroutine.stackLow || sp > goroutine.stackHigh;
  const offset = (cfa ?? sp) - (isOnSystemStack ? 0n : goroutine.stackHigh);
  return { frame: { pc, lookupPc, fn, registers, thread, cfa, isOnSystemStack, offset }, unwound };
}

/** Every stop needs it several times, and a walk of the stack is slow to set up. */
async function innermostFrame(
  runtime: GoRuntime,
  { goroutine, thread }: StackOwner,
): Promise<Frame | undefined> {
  const position = await firstPosition(runtime, goroutine, thread);
  return (
    position && sourceFramesOf((await frameFrom(runtime, position, goroutine, thread)).frame)[0]
  );
}

async function firstPosition(
  runtime: GoRuntime,
  goroutine: Goroutine | undefined,
  thread: ThreadId | undefined,
): Promise<Crossing | undefined> {
  if (thread !== undefined)
    return { registers: await runtime.target.registers(thread), isExact: true };
  // A core may have lost its threads, and what a running goroutine last saved is out of date.
  if (goroutine?.status === GoroutineStatus.running && goroutine.thread === undefined)
    throw new SondeError('the goroutine is running, and its thread is not known');
  return goroutine && { registers: savedRegisters(runtime, goroutine), isExact: true };
}

function lookupPcOf({ program }: GoRuntime, { registers: { pc }, isExact }: Crossing): bigint {
  return isExact || !program.imageAt(pc) ? pc : pc - 1n;
}

async function callerOf(
  runtime: GoRuntime,
  frame: MachineFrame,
  unwound: Unwound | string,
  switches: StackSwitches | undefined,
): Promise<Crossing | undefined> {
  const crossing = await switches?.callerOf(frame);
  if (crossing) return crossing;
  const name = frame.fn?.name ?? '';
  // With no goroutine to go back to, the tables would describe a frame that is on another stack.
  const isCutOff = frame.isOnSystemStack && LEAVES_GOROUTINE.includes(name);
  if (OUTERMOST.includes(name) || name.startsWith('_rt0_') || isCutOff) return undefined;
  if (typeof unwound === 'string') {
    const rest = frame.isOnSystemStack && (await switches?.backToGoroutine());
    if (!rest) throw new SondeError(unwound);
    return rest;
  }
  const registers = await unwound.caller();
  if (!registers || !INJECTED.includes(name)) {
    return registers && { registers, isExact: unwound.isSignalFrame };
  }
  return { registers: await beforeInjection(runtime, registers), isExact: true };
}

/** To fake a call, the runtime first pushes the link register, which may still be needed. */
async function beforeInjection({ memory }: GoRuntime, registers: Registers): Promise<Registers> {
  const { link, sp } = registers.arch;
  if (!link) return registers;
  return registers
    .with(link.register, await readPointer(memory, registers.sp))
    .with(sp, registers.sp + BigInt(link.injectedSize));
}

export async function* sourceFrames(
  runtime: GoRuntime,
  owner: StackOwner,
  mode?: StackMode,
): AsyncGenerator<Frame> {
  for await (const machineFrame of machineFrames(runtime, owner, mode))
    for (const frame of sourceFramesOf(machineFrame)) yield frame;
}

/** At most `count` frames, and what there is when the walk fails. */
export async function readStack(
  runtime: GoRuntime,
  owner: StackOwner,
  count: number,
  mode?: StackMode,
): Promise<Stack> {
  const frames: Frame[] = [];
  try {
    for await (const frame of machineFrames(runtime, owner, mode)) {
      if (frames.push(...sourceFramesOf(frame)) > count)
        return { frames: frames.slice(0, count), isTruncated: true };
    }
  } catch (error) {
    return { frames, isTruncated: false, error: failureMessage(error) };
  }
  return { frames, isTruncated: false };
}

export async function frameAt(
  runtime: GoRuntime,
  owner: StackOwner,
  index: number,
): Promise<Frame> {
  const innermost = index === 0 && (await innermostFrame(runtime, owner));
  if (innermost) return innermost;
  let count = 0;
  for await (const frame of sourceFrames(runtime, owner)) {
    if (count++ === index) return frame;
  }
  throw new SondeError(`frame ${index} does not exist: the stack has ${count}`);
}

export function isUserFrame({ fn, name }: Frame): boolean {
  const isRuntimes = isPrivateRuntime(name) || name.startsWith('internal/');
  return !!fn?.isGo && name.includes('.') && !isRuntimes;
}

/** The innermost frame that is not the runtime's business, or else the innermost. */
export async function userFrame(runtime: GoRuntime, owner: StackOwner): Promise<Frame | undefined> {
  const innermost = await innermostFrame(runtime, owner).catch(ignoreFailure);
  if (!innermost || isUserFrame(innermost)) return innermost;
  let depth = 0;
  try {
    for await (const frame of sourceFrames(runtime, owner)) {
      if (isUserFrame(frame)) return frame;
      if (++depth === USER_FRAME_SEARCH_DEPTH) break;
    }
  } catch (error) {
    ignoreFailure(error);
  }
  return innermost;
}
