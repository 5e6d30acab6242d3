import type { GoRuntime } from '../goruntime/runtime.js';
import { readStack, type StackOwner } from '../goruntime/stack.js';
import type { FrameReference, SessionContext } from './context.js';
import { type Location, locationOfFrame } from './locations.js';

export interface StackFrame extends Location {
  readonly isInlined: boolean;
}

export interface StackTrace {
  readonly frames: readonly StackFrame[];
  readonly isTruncated: boolean;
  /** Why it ends before the outermost frame. */
  readonly error?: string;
}

export interface StackOptions {
  readonly goroutine?: number;
  /** The index of the last frame wanted. */
  readonly depth?: number;
}

export class Stacks {
  constructor(private readonly context: SessionContext) {}

  async read(options: StackOptions = {}): Promise<StackTrace> {
    const owner = await this.context.owner(options.goroutine);
    return traceStack(this.context.debuggee.runtime, owner, options);
  }

  async location(reference: FrameReference = {}): Promise<Location> {
    return locationOfFrame(await (await this.context.scope(reference)).frame());
  }
}

export async function traceStack(
  runtime: GoRuntime,
  owner: StackOwner,
  { depth = 50 }: StackOptions = {},
): Promise<StackTrace> {
  const stack = await readStack(runtime, owner, depth + 1);
  const frames = stack.frames.map((frame) => ({
    ...locationOfFrame(frame),
    isInlined: !!frame.inlined,
  }));
  return { ...stack, frames };
}
