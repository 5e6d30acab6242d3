// What a program is dying of, or died of, as far as its stacks show.

import { evaluateToVariable } from '../expression/evaluate.js';
import { parseExpression } from '../expression/parser.js';
import { EvaluationScope } from '../expression/scope.js';
import type { Frame } from '../goruntime/frame.js';
import { GoroutineStatus, listGoroutines } from '../goruntime/goroutines.js';
import { isPrivateRuntime } from '../goruntime/names.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { ownerOfThread, readStack, type StackOwner } from '../goruntime/stack.js';
import { readGoString } from '../goruntime/strings.js';
import { hex } from '../support/bytes.js';
import { ignoreFailure } from '../support/errors.js';
import { readPointers } from '../target/memory.js';
import { fatalSignal, parseSignalInfo, SIGNAL_INFO_SIZE } from '../target/signal-info.js';
import type { FatalSignal, ThreadId } from '../target/target.js';
import { formatVariable } from '../values/format.js';
import { FULL_LIMITS, type Variable } from '../values/variable.js';
import type { SessionContext } from './context.js';
import { type Location, locationOfFrame } from './locations.js';

export interface Crash {
  readonly kind: 'panic' | 'fatal error' | 'signal';
  /** The panic's value, or the runtime's words. Missing for a signal, and if it cannot be read. */
  readonly message?: string;
  /** Also set for a panic or fatal error that a fault led to. */
  readonly signal?: FatalSignal;
  readonly thread: ThreadId;
  readonly goroutine?: number;
  /** The index of the frame that faulted, or that called `panic`. */
  readonly frame: number;
  readonly location?: Location;
}

interface Suspect {
  readonly runtime: GoRuntime;
  readonly owner: StackOwner;
  readonly frames: readonly Frame[];
}

type Cause = Pick<Crash, 'kind' | 'message' | 'signal' | 'frame'>;

const SEARCH_DEPTH = 100;
const THROWS = ['runtime.throw', 'runtime.fatal'];
const DYING_OF_SIGNAL = ['runtime.fatalsignal', 'runtime.startpanic_m'];
/** The runtime sends it on to every thread, so that each prints its stack. */
const RELAYED = 'SIGQUIT';
/** From the frame of a signal's handler to its `siginfo_t`. */
const SIGNAL_INFO_OFFSETS: Readonly<Record<string, bigint>> = { amd64: 304n, arm64: 0n };
const LIMITS = { ...FULL_LIMITS, maxStringLen: 4096 };

/** As the runtime would put it. */
export function describeCrash({
  kind,
  message = '(the reason cannot be read)',
  signal,
}: Crash): string {
  const address = signal?.address === undefined ? '' : ` addr=${hex(signal.address)}`;
  const struck =
    signal && `signal ${signal.name}: ${signal.meaning}${address}`.replace(/^signal (?!SIG)/, '');
  if (kind === 'signal') return struck ?? kind;
  return `${kind}: ${message}${struck ? `\n[${struck}]` : ''}`;
}

export async function findCrash(context: SessionContext): Promise<Crash | undefined> {
  const { runtime, target } = context.stopped();
  const last = target.frozen?.signal;
  let relayed: Crash | undefined;
  let first: Crash | undefined;
  for (const thread of await target.threads()) {
    const owner = await ownerOfThread(runtime, thread);
    const { frames } = await readStack(runtime, owner, SEARCH_DEPTH);
    const crashOf = (cause: Cause): Crash => {
      const frame = frames[cause.frame];
      const goroutine = owner.goroutine?.id || undefined;
      return { ...cause, thread, goroutine, location: frame && locationOfFrame(frame) };
    };
    const suspect = { runtime, owner, frames };
    const cause = (await failureOf(suspect)) ?? (await caughtSignalOf(suspect));
    if (cause && cause.signal?.name !== RELAYED) return crashOf(cause);
    relayed ??= cause && crashOf(cause);
    // A trap of the program's own would have been caught, so this one is a debugger's.
    if (last && last.name !== 'SIGTRAP')
      first ??= crashOf({ kind: 'signal', signal: last, frame: 0 });
  }
  return relayed ?? first;
}

/** Selects the goroutine that crashed; failing that, one that ran; failing that, the first. */
export async function selectCrashed(context: SessionContext): Promise<void> {
  const { debuggee } = context;
  const { runtime, target } = debuggee;
  const crash = await findCrash(context);
  // SIGQUIT comes from outside, and to whichever thread is at hand.
  if (crash && (crash.goroutine || crash.signal?.name !== RELAYED))
    return context.select(debuggee, crash.thread);
  for (const thread of await target.threads())
    if ((await ownerOfThread(runtime, thread)).goroutine) return context.select(debuggee, thread);
  const all = await listGoroutines(runtime).catch(ignoreFailure);
  const oldest = all?.find(({ status }) => status !== GoroutineStatus.running);
  context.select(debuggee, context.thread, oldest?.id);
}

/** A panic that nothing recovered, or an error that nothing can. */
async function failureOf(suspect: Suspect): Promise<Cause | undefined> {
  const { frames } = suspect;
  const index = frames.findIndex(
    ({ name }) => name === 'runtime.fatalpanic' || THROWS.includes(name),
  );
  const found = frames[index];
  if (!found) return undefined;
  const isPanic = !THROWS.includes(found.name);
  const message = await (isPanic ? panicValue(suspect) : thrownText(suspect, index)).catch(
    ignoreFailure,
  );
  const users = frames.findIndex(({ name }, at) => at > index && isUsers(name));
  const inRuntime = frames.slice(0, users < 0 ? undefined : users);
  const handler = inRuntime.find(({ name }) => name === 'runtime.sigpanic');
  return {
    kind: isPanic ? 'panic' : 'fatal error',
    message,
    signal: handler && (await faultOf(suspect, handler).catch(ignoreFailure)),
    frame: users < 0 ? index : users,
  };
}

function isUsers(name: string): boolean {
  return !isPrivateRuntime(name) && !/^(internal\/|sync\.)/.test(name);
}

async function panicValue(suspect: Suspect): Promise<string | undefined> {
  // Of a value that was recovered and raised again, only the first panic has been turned to text.
  let panic = 'runtime.curg._panic';
  for (let depth = 0; depth < SEARCH_DEPTH; depth++, panic += '.link')
    if ((await evaluate(suspect, `${panic}.link.repanicked`))?.value !== 'true') break;
  const value = await evaluate(suspect, `${panic}.arg`);
  const content = value?.children[0] ?? value;
  if (!content || content.unreadable) return undefined;
  return content.kind === 'string' ? content.value : formatVariable(content);
}

async function thrownText(suspect: Suspect, index: number): Promise<string | undefined> {
  const { runtime, frames } = suspect;
  const { name, registers, cfa } = frames[index] ?? {};
  // Stopped on the way in, it still has its argument.
  const value = index === 0 ? await evaluate(suspect, 's') : undefined;
  if (value && !value.unreadable) return value.value;
  // Later, only the closure that printed it has: that is in the frame, after its code's address.
  const [printer] = runtime.program.functionsNamed(`${name}.func1`);
  if (!printer || !registers || cfa === undefined) return undefined;
  const { memory } = runtime;
  const size = memory.format.pointerSize;
  const words = await readPointers(memory, registers.sp, Number(cfa - registers.sp) / size);
  const closure = words.indexOf(printer.entry);
  for (let at = closure + 1; closure >= 0 && at < words.length - 1; at++) {
    const text = await readGoString(memory, registers.sp + BigInt(at * size)).catch(ignoreFailure);
    if (text) return text;
  }
  return undefined;
}

/** The handler leaves it for `sigpanic`, in the g whose stack was struck. */
async function faultOf(
  { runtime, owner }: Suspect,
  handler: Frame,
): Promise<FatalSignal | undefined> {
  const own = owner.goroutine?.record;
  // On Windows it is no signal's number.
  if (!own?.has('sig') || runtime.program.executable.binary.file.format === 'pe') return undefined;
  const g = handler.isOnSystemStack
    ? await runtime.readField('runtime.m', own.unsigned('m'), 'g0')
    : own.address;
  const record = await runtime.readStruct('runtime.g', g);
  return fatalSignal(Number(record.unsigned('sig')), record.unsigned('sigcode1'));
}

/** The outermost handler has the cause. The runtime ends the process from inside it. */
async function caughtSignalOf({ runtime, frames }: Suspect): Promise<Cause | undefined> {
  const { target, memory } = runtime;
  const isDying =
    target.frozen?.signal || frames.some(({ name }) => DYING_OF_SIGNAL.includes(name));
  const index = frames.findLastIndex(({ name }) => name === 'runtime.sigtramp');
  const [cfa, offset] = [frames[index]?.cfa, SIGNAL_INFO_OFFSETS[target.arch.name]];
  if (!isDying || cfa === undefined || offset === undefined) return undefined;
  const info = await memory.read(cfa + offset, SIGNAL_INFO_SIZE).catch(ignoreFailure);
  const signal = info && parseSignalInfo(info, target.arch);
  return signal && { kind: 'signal', signal, frame: Math.min(index + 1, frames.length - 1) };
}

function evaluate({ runtime, owner }: Suspect, source: string): Promise<Variable | undefined> {
  const scope = new EvaluationScope(runtime, owner);
  return evaluateToVariable(scope, parseExpression(source), LIMITS).catch(ignoreFailure);
}
