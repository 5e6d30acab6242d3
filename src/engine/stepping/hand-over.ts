// The two ways in which control passes straight from one goroutine to another: a `go` statement,
// and the coroutines behind iter.Pull.

import { bodyStart } from '../../binary/code.js';
import { pointerArgument } from '../../goruntime/calling-convention.js';
import { type Goroutine, readGoroutine } from '../../goruntime/goroutines.js';
import { isPrivateRuntime } from '../../goruntime/names.js';
import { sourceFrames } from '../../goruntime/stack.js';
import type { Arrival, TrapHandler } from '../arrival.js';
import { type Follower, finishStep } from './follower.js';
import { isCoroutinePlumbing } from './function-roles.js';

/** A step that is waiting for a goroutine must not wait for ever. */
export function stopAtGoroutineEnd(follower: Follower): void {
  for (const fn of follower.debuggee.program.functionsNamed('runtime.goexit1')) {
    follower.at(bodyStart(fn), ({ causes }) => void causes.push({ kind: 'goroutine-exit' }));
  }
}

/** Follows the next goroutine that this one makes. `onStart` gets it at its first instruction. */
export async function followNewGoroutine(follower: Follower, onStart: TrapHandler): Promise<void> {
  const { debuggee } = follower;
  if (!debuggee.runtime.hasTypes || !follower.isFirstTime('new goroutine')) return;
  for (const fn of debuggee.program.functionsNamed('runtime.newproc.func1')) {
    for (const { address } of await debuggee.callsTo(fn, 'runtime.runqput')) {
      follower.at(address, async ({ runtime, frame }) => {
        const g = await pointerArgument(runtime, (await frame()).registers, 1);
        const created = await readGoroutine(runtime, g);
        switchTo(follower, created).at(created.record.unsigned('startpc'), onStart);
      });
    }
  }
}

/** Follows the next switch of coroutines. `onStart` gets one that has not run before. */
export function followCoroutineSwitch(follower: Follower, onStart: TrapHandler): void {
  const { program, runtime } = follower.debuggee;
  if (!runtime.hasTypes || !follower.isFirstTime('coroutine')) return;
  const onSwitch = async (arrival: Arrival): Promise<void> => {
    const coroutine = (await arrival.owner()).goroutine?.record.unsigned('coroarg');
    if (!coroutine) return;
    const goroutine = await readGoroutine(
      runtime,
      await runtime.readField('runtime.coro', coroutine, 'gp'),
    );
    switchTo(follower, goroutine);
    for await (const frame of sourceFrames(runtime, { goroutine })) {
      if (frame.pc === frame.fn?.entry) return follower.at(frame.pc, onStart);
      const isUsers = !isPrivateRuntime(frame.name) && !isCoroutinePlumbing(frame.name);
      if (isUsers) return follower.inFrame(frame, frame.pc, finishStep);
    }
  };
  for (const fn of program.functionsNamed('runtime.coroswitch_m'))
    follower.at(bodyStart(fn), onSwitch);
}

function switchTo(follower: Follower, goroutine: Goroutine): Follower {
  follower.handOver({ goroutine });
  stopAtGoroutineEnd(follower);
  return follower;
}
