// All that is worth knowing of a program that has failed, read while it is still there.

import { isPrivateRuntime } from '../../goruntime/names.js';
import { isPseudoFile } from '../../support/path-rules.js';
import type { FatalSignal } from '../../target/target.js';
import { FULL_LIMITS } from '../../values/variable.js';
import type { Crash } from '../crash.js';
import type { Location } from '../locations.js';
import type { Session } from '../session.js';
import type { StackFrame, StackTrace } from '../stacks.js';
import type { Explanation, StackGroup } from '../why/explanation.js';

/** Why the program was stopped. An `ending-signal`, such as SIGTERM, is named by the exit status. */
export type Occasion = 'crash' | 'ending-signal' | 'trap' | 'timeout';

export interface Cause {
  readonly kind: 'panic' | 'fatal-error' | 'deadlock' | 'signal' | 'timeout';
  readonly message?: string;
  readonly signal?: FatalSignal;
}

export interface Autopsy extends Cause {
  /** The one that failed. In a hang, the running test's or else the main one. */
  readonly goroutine?: number;
  readonly stack?: StackTrace;
  /** The index of the frame to blame: the innermost in the user's own code, if there is one. */
  readonly frame?: number;
  readonly explanation?: Explanation;
}

const DEPTH = 64;
const LIMITS = { ...FULL_LIMITS, maxStringLen: 256, maxArrayValues: 16 };
const TRAP: FatalSignal = { name: 'SIGTRAP', meaning: 'trace trap' };
const GENERATED_FILE = /(_testmain\.go|_cgo_gotypes\.go|cgo-gcc-prolog)$/;
/** A test in these waits for other tests. */
const TEST_SCHEDULING = /^testing\.(\(\*T\)\.(Run|Parallel)|tRunner\.func1)$/;

/** A part that cannot be read goes to `warn`, and spares the rest. */
export async function examine(
  session: Session,
  occasion: Occasion,
  warn: (error: unknown) => undefined,
): Promise<Autopsy> {
  const crash = occasion === 'crash' ? await session.crash().catch(warn) : undefined;
  if (crash) await session.goroutines.selectThread(crash.thread);
  const stopped = await session.stacks.read({ depth: DEPTH }).catch(warn);
  const cause = causeOf(occasion, crash, stopped?.frames ?? []);
  const explanation = await session.why.explain().catch(warn);
  // These come from outside, or from the runtime, to whichever thread is at hand.
  const isHang =
    ['deadlock', 'timeout'].includes(cause.kind) ||
    occasion === 'ending-signal' ||
    cause.signal?.name === 'SIGQUIT';
  const suspect = isHang && explanation ? suspectOfHang(explanation) : undefined;
  const options = { goroutine: suspect, depth: DEPTH, limits: LIMITS, views: true };
  const stack = (await session.stacks.read(options).catch(warn)) ?? stopped;
  const goroutine = suspect ?? (await session.goroutines.selection().catch(warn))?.goroutine;
  const frames = stack?.frames ?? [];
  return {
    ...cause,
    goroutine: goroutine || undefined,
    stack: stack && { ...stack, frames: frames.map(withoutScaffolding) },
    frame: culpritIn(frames, session.facts.ownCode()),
    explanation,
  };
}

function causeOf(occasion: Occasion, crash: Crash | undefined, frames: readonly Location[]): Cause {
  if (occasion === 'timeout') return { kind: 'timeout' };
  if (!crash) return { kind: 'signal', signal: occasion === 'trap' ? TRAP : undefined };
  const { kind, message, signal } = crash;
  const has = (prefix: string): boolean =>
    frames.some(({ functionName }) => functionName.startsWith(prefix));
  if (kind === 'fatal error')
    return { kind: has('runtime.checkdead') ? 'deadlock' : 'fatal-error', message, signal };
  return { kind: has('testing.(*M).startAlarm') ? 'timeout' : kind, message, signal };
}

function suspectOfHang({ groups }: Explanation): number | undefined {
  const isRunningTest = ({ stack: { frames } }: StackGroup): boolean =>
    frames.some(({ functionName }) => functionName === 'testing.tRunner') &&
    !frames.some(({ functionName }) => TEST_SCHEDULING.test(functionName));
  const tests = groups.filter(isRunningTest);
  const ids = (tests.length > 0 ? tests : groups).flatMap(({ goroutines }) => goroutines[0] ?? []);
  return ids.length > 0 ? Math.min(...ids) : undefined;
}

function culpritIn(
  frames: readonly Location[],
  isOwn: (functionName: string) => boolean,
): number | undefined {
  const written = [...frames.entries()].filter(
    ([, { file, functionName }]) =>
      file && !isPseudoFile(file) && !GENERATED_FILE.test(file) && !isScaffolding(functionName),
  );
  // C has no packages. The system's libraries have relative paths, if they have sources at all.
  const isUsers = ({ functionName: name, file }: Location): boolean =>
    name.includes('.') ? isOwn(name) : /^\/(?!usr\/)/.test(file);
  return (written.find(([, frame]) => isUsers(frame)) ?? written[0])?.[0];
}

function isScaffolding(name: string): boolean {
  return isPrivateRuntime(name) || /^(internal\/|(sync|testing|runtime)\.)/.test(name);
}

function withoutScaffolding(frame: StackFrame): StackFrame {
  return isScaffolding(frame.functionName) ? { ...frame, arguments: [], locals: [] } : frame;
}
