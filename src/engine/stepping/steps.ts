import { frameAt } from '../../goruntime/stack.js';
import type { Debuggee } from '../debuggee.js';
import type { Operation } from '../operation.js';
import { Follower, finishStep } from './follower.js';
import { stopAtGoroutineEnd } from './hand-over.js';
import { InstructionStep } from './instruction-step.js';
import { type LineStep, planLineStep } from './line-step.js';

export type StepKind = LineStep['kind'] | 'step-instruction' | 'next-instruction';

export async function planStep(
  debuggee: Debuggee,
  kind: StepKind,
  step: Omit<LineStep, 'kind'>,
): Promise<Operation> {
  if (kind !== 'step-instruction' && kind !== 'next-instruction')
    return planLineStep(debuggee, { ...step, kind });
  const { owner } = step;
  const { thread } = owner;
  const frame = await frameAt(debuggee.runtime, owner, 0);
  // A parked goroutine's next instruction is the one where it wakes.
  let destination = frame.pc;
  if (thread !== undefined) {
    const after = kind === 'next-instruction' && (await returnOfCallAt(debuggee, frame.pc));
    if (!after) return new InstructionStep({ target: debuggee.target, thread });
    destination = after;
  }
  const follower = new Follower(kind, debuggee, owner);
  follower.inFrame(frame, destination, finishStep);
  stopAtGoroutineEnd(follower);
  return follower;
}

/** Undefined if the instruction is not a call. */
async function returnOfCallAt(debuggee: Debuggee, pc: bigint): Promise<bigint | undefined> {
  const { maxLength } = debuggee.target.arch.instructions;
  const [first] = await debuggee.instructionsIn(pc, pc + BigInt(maxLength));
  return first?.flow.kind === 'call' ? first.next : undefined;
}
