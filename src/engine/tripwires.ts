// Every signal holds up a traced thread, and Go preempts by signal. So a program that is only to be
// looked at if it dies runs with no debugger, and stops itself on its way to a breakpoint.

import { patchableAmd64 } from '../arch/amd64-assembler.js';
import { buildTripwire, type Tripwire } from '../arch/amd64-tripwire.js';
import { ignoreFailure } from '../support/errors.js';
import type { TargetEvent, ThreadId } from '../target/target.js';
import { Arena } from './conditions/arena.js';
import { contextOfThread } from './conditions/contexts.js';
import type { Debuggee } from './debuggee.js';
import { Injector, type InjectorHost } from './syscalls/injector.js';

/** The next program should be traced from its first instruction. */
const BEFORE_EXEC = 'syscall.runtime_BeforeExec';

/**
 * Runs the process until it enters a function of the executable that has a trap, and takes it back
 * there. That is told as an interruption, and so is a process that could not be let go at all.
 */
export async function runUntraced(
  engine: InjectorHost,
  debuggee: Debuggee,
  thread: ThreadId,
): Promise<TargetEvent> {
  const { untraced } = engine.execution;
  const { target, program } = debuggee;
  const interrupted = { kind: 'interrupted', target, thread } as const;
  const isPossible = (): boolean => !engine.isHalting && untraced?.isPossible() === true;
  if (target.arch.name !== 'amd64' || !isPossible()) return interrupted;
  const injector = new Injector(engine, debuggee, thread);
  const arena = await Arena.map(injector, patchableAmd64, program.executable).catch(ignoreFailure);
  if (!arena) return interrupted;

  const tripwires = guardedEntries(debuggee).map((entry) =>
    arena.allocate((address) => buildTripwire(entry, address, target.pid)),
  );
  const takeOut = await Promise.all(tripwires.map((tripwire) => plant(debuggee, tripwire)));
  if (isPossible() && !(await untraced?.run())) return engine.execution.resume();
  await Promise.all(takeOut.map((undo) => undo()));
  const threads = await target.threads();
  await Promise.all(threads.map((each) => leadBack(debuggee, each, tripwires)));
  await debuggee.libraries.refresh();
  return interrupted;
}

function guardedEntries({ target, program }: Debuggee): bigint[] {
  const functions = [
    ...[...target.traps]
      .filter((address) => program.executable.contains(address))
      .flatMap((address) => program.functionAt(address) ?? []),
    ...program.functionsNamed(BEFORE_EXEC),
  ];
  return [...new Set(functions.map(({ entry }) => entry))];
}

/** Resolves to what takes it out again. */
async function plant(
  { target: { memory } }: Debuggee,
  { entry, address, bytes }: Tripwire,
): Promise<() => Promise<void>> {
  const jump = patchableAmd64.jump(entry, address);
  const original = await memory.read(entry, jump.length);
  await memory.write(address, bytes);
  await memory.write(entry, jump);
  return () => memory.write(entry, original);
}

async function leadBack(
  { target }: Debuggee,
  thread: ThreadId,
  tripwires: readonly Tripwire[],
): Promise<void> {
  const context = await contextOfThread(target, thread);
  const { pc } = context;
  const tripped = tripwires.find(
    ({ address, bytes }) => address <= pc && pc < address + BigInt(bytes.length),
  );
  if (tripped)
    await context.write([...(await tripped.restore(context, pc)), [target.arch.pc, tripped.entry]]);
}
