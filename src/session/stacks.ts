import { type Ancestor, ancestorsOf } from '../goruntime/ancestors.js';
import { type Defer, deferredEntry, defersOfFrames } from '../goruntime/defers.js';
import type { Frame } from '../goruntime/frame.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { readStack, type StackMode, type StackOwner } from '../goruntime/stack.js';
import { wrappedEntry } from '../goruntime/wrapped-calls.js';
import { failureMessage } from '../support/errors.js';
import { bindingsOfFrame } from '../values/bindings.js';
import { Loader, type Viewer } from '../values/load.js';
import type { LoadLimits, Variable } from '../values/variable.js';
import type { FrameReference, SessionContext } from './context.js';
import { type Location, locationAt, locationOfFrame } from './locations.js';

export interface DeferredCall {
  /** The start of the function that will be called. */
  readonly called: Location;
  /** The `defer` statement. */
  readonly statement: Location;
  readonly sp: bigint;
  readonly unreadable?: string;
}

export interface StackFrame extends Location {
  readonly isInlined: boolean;
  /** From the top of the goroutine's stack. On a system stack, both are addresses. */
  readonly frameOffset: bigint;
  readonly framePointerOffset?: bigint;
  /** With the results. */
  readonly arguments?: readonly Variable[];
  readonly locals?: readonly Variable[];
  /** In the order they will run. */
  readonly defers?: readonly DeferredCall[];
}

export interface StackTrace<F extends Location = StackFrame> {
  readonly frames: readonly F[];
  readonly isTruncated: boolean;
  /** Why it ends before the outermost frame. */
  readonly error?: string;
}

export interface TraceOptions {
  /** The index of the last frame wanted. */
  readonly depth?: number;
  readonly mode?: StackMode;
  /** Asks for each frame's arguments and locals. */
  readonly limits?: LoadLimits;
  readonly defers?: boolean;
}

export interface StackOptions extends TraceOptions {
  readonly goroutine?: number;
  /** Gives the variables their views. */
  readonly views?: boolean;
}

export interface AncestorOptions {
  readonly goroutine?: number;
  readonly count: number;
  /** How many frames of each. */
  readonly depth?: number;
}

/** A goroutine's stack when it ran a `go` statement. It may have ended since. */
export interface AncestorInfo {
  readonly id: number;
  readonly stack: StackTrace<Location>;
}

export class Stacks {
  constructor(private readonly context: SessionContext) {}

  async read(options: StackOptions = {}): Promise<StackTrace> {
    const { context } = this;
    const owner = await context.owner(options.goroutine);
    const viewer = options.views ? context.viewer : undefined;
    return traceStack(context.debuggee.runtime, owner, options, viewer);
  }

  /** The parent first. There are none unless the program has `GODEBUG=tracebackancestors=N`. */
  async ancestors({ goroutine: id, count, depth = 10 }: AncestorOptions): Promise<AncestorInfo[]> {
    const { goroutine } = await this.context.owner(id);
    const { runtime } = this.context.debuggee;
    const ancestors = goroutine ? await ancestorsOf(runtime, goroutine, count) : [];
    return Promise.all(ancestors.map((ancestor) => describeAncestor(runtime, ancestor, depth)));
  }

  async location(reference: FrameReference = {}): Promise<Location> {
    return locationOfFrame(await (await this.context.scope(reference)).frame());
  }
}

export async function traceStack(
  runtime: GoRuntime,
  owner: StackOwner,
  { depth = 50, mode, limits, defers }: TraceOptions = {},
  viewer?: Viewer,
): Promise<StackTrace> {
  const stack = await readStack(runtime, owner, depth + 1, mode);
  const deferred = defers ? await defersOfFrames(runtime, owner.goroutine, stack.frames) : [];
  const describe = async (frame: Frame, index: number): Promise<StackFrame> => {
    const { registers, isOnSystemStack } = frame;
    const top = isOnSystemStack ? 0n : (owner.goroutine?.stackHigh ?? 0n);
    const { arch } = registers;
    const framePointer =
      arch.framePointer === undefined ? undefined : registers.get(arch.framePointer);
    const calls = deferred[index]?.map((defer) => describeDefer(runtime, defer));
    return {
      ...locationOfFrame(frame),
      isInlined: !!frame.inlined,
      frameOffset: frame.offset,
      framePointerOffset: framePointer === undefined ? undefined : framePointer - top,
      ...(limits &&
        (await loadVariables(runtime, owner, frame, new Loader(runtime, limits, viewer)))),
      defers: calls && (await Promise.all(calls)),
    };
  };
  return { ...stack, frames: await Promise.all(stack.frames.map(describe)) };
}

async function loadVariables(
  runtime: GoRuntime,
  owner: StackOwner,
  frame: Frame,
  loader: Loader,
): Promise<Pick<StackFrame, 'arguments' | 'locals'>> {
  const bindings = await bindingsOfFrame(runtime, frame, owner);
  const variables = await Promise.all(bindings.map((binding) => loader.loadBinding(binding)));
  return {
    arguments: variables.filter(({ role }) => role !== 'local'),
    locals: variables.filter(({ role }) => role === 'local'),
  };
}

async function describeDefer(runtime: GoRuntime, defer: Defer): Promise<DeferredCall> {
  const { program } = runtime;
  const known = {
    statement: locationAt(program, defer.pc, defer.pc && defer.pc - 1n),
    sp: defer.sp,
  };
  try {
    const entry = await wrappedEntry(runtime, await deferredEntry(runtime, defer));
    return { ...known, called: locationAt(program, entry) };
  } catch (error) {
    return { ...known, called: locationAt(program, 0n), unreadable: failureMessage(error) };
  }
}

async function describeAncestor(
  { program }: GoRuntime,
  { id, readPcs }: Ancestor,
  depth: number,
): Promise<AncestorInfo> {
  try {
    const pcs = await readPcs();
    const frames = pcs.slice(0, depth).map((pc) => locationAt(program, pc, pc && pc - 1n));
    return { id, stack: { frames, isTruncated: pcs.length > depth } };
  } catch (error) {
    return { id, stack: { frames: [], isTruncated: false, error: failureMessage(error) } };
  }
}
