import { frameAt, type StackOwner } from '../../goruntime/stack.js';
import type { Debuggee } from '../debuggee.js';
import type { Operation } from '../operation.js';
import { finishStep } from './call-entry.js';
import { Follower } from './follower.js';
import { InstructionStep } from './instruction-step.js';
import { type LineStepKind, planLineStep } from './line-step.js';

export type StepKind = LineStepKind | 'step-instruction';

export async function planStep(
  kind: StepKind,
  debuggee: Debuggee,
  owner: StackOwner,
  frameIndex: number,
): Promise<Operation> {
  if (kind !== 'step-instruction') return planLineStep(kind, debuggee, owner, frameIndex);
  const { thread } = owner;
  if (thread !== undefined) return new InstructionStep({ target: debuggee.target, thread });
  // A parked goroutine's next instruction is the one where it wakes.
  const frame = await frameAt(debuggee.runtime, owner, 0);
  const follower = new Follower(kind, debuggee, owner);
  follower.inFrame(frame, frame.pc, finishStep);
  return follower;
}
