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
    const length = kind === 'next-instruction' ? await lengthOfCallAt(debuggee, frame.pc) : 0;
    if (length === 0) return new InstructionStep({ target: debuggee.target, thread });
    destination += BigInt(length);
  }
  const follower = new Follower(kind, debuggee, owner);
  follower.inFrame(frame, destination, finishStep);
  stopAtGoroutineEnd(follower);
  return follower;
}

/** 0 if the instruction is not a call. */
async function lengthOfCallAt(debuggee: Debuggee, pc: bigint): Promise<number> {
  const [first] = await debuggee.instructionsIn(
    pc,
    pc + BigInt(debuggee.target.arch.maxInstructionLength),
  );
  return first?.flow.kind === 'call' ? first.bytes.length : 0;
}
