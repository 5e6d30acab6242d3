import type { Architecture } from '../../arch/architecture.js';
import { type Goroutine, GoroutineStatus } from '../../goruntime/goroutines.js';
import type { GoRuntime } from '../../goruntime/runtime.js';
import { frameAt, type StackOwner } from '../../goruntime/stack.js';
import { SondeError } from '../../support/errors.js';
import type { ThreadId } from '../../target/target.js';

export interface CallSite {
  readonly goroutine: Goroutine;
  readonly thread: ThreadId;
  readonly protocol: NonNullable<Architecture['debugCall']>;
}

const ADVICE = 'run to a breakpoint in your own code first';

export function refusal(reason: string): SondeError {
  return new SondeError(`cannot call a function: ${reason}`);
}

/** Refuses what the runtime would refuse only after running, or would not survive. */
export async function requireSafeSite(runtime: GoRuntime, owner: StackOwner): Promise<CallSite> {
  const { goroutine, thread } = owner;
  const { debugCall: protocol, name } = runtime.target.arch;
  if (!protocol) throw refusal(`sonde does that on amd64 and arm64, and this is ${name}`);
  if (!goroutine) throw refusal(`the thread runs no goroutine; ${ADVICE}`);
  const subject = `goroutine ${goroutine.id}`;
  if (thread === undefined || goroutine.status !== GoroutineStatus.running)
    throw refusal(`${subject} is not running Go code; ${ADVICE}`);
  const { fn, file, isOnSystemStack, registers } = await frameAt(runtime, owner, 0);
  const isInRuntime =
    /^(internal\/)?runtime[./]/.test(fn?.name ?? '') &&
    !/^runtime\/(pprof|debug|trace)/.test(fn?.name ?? '');
  if (isOnSystemStack || isInRuntime) throw refusal(`${subject} is in the Go runtime; ${ADVICE}`);
  if (!fn?.isGo || file.endsWith('.s')) throw refusal(`${subject} is in assembly or C; ${ADVICE}`);
  if ((await runtime.readField('runtime.m', goroutine.record.unsigned('m'), 'locks')) !== 0n)
    throw refusal(`${subject} holds a lock of the runtime; ${ADVICE}`);
  const free = registers.sp - goroutine.stackLow;
  if (free < protocol.stackNeeded)
    throw refusal(`${subject} has ${free} bytes of stack left, and needs ${protocol.stackNeeded}`);
  return { goroutine, thread, protocol };
}
