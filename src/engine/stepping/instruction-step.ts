import type { ThreadHandle } from '../../target/target.js';
import type { Arrival } from '../arrival.js';
import type { Operation } from '../operation.js';

/** Runs one instruction of one thread. */
export class InstructionStep implements Operation {
  readonly name: string = 'step-instruction';

  constructor(readonly threadToStep: ThreadHandle) {}

  get pid(): number {
    return this.threadToStep.target.pid;
  }

  async onStepped(arrival: Arrival): Promise<void> {
    arrival.causes.push({ kind: 'step' });
  }

  async follows({ thread }: Arrival): Promise<boolean> {
    return thread === this.threadToStep.thread;
  }

  dispose(): void {}
}

/** After `runtime.Breakpoint`, goes on to the code that called it. */
export class StepOutOfTrap extends InstructionStep {
  override async onStepped(arrival: Arrival): Promise<void> {
    const { name } = await arrival.frame();
    if (!/^runtime\.[bB]reakpoint$/.test(name))
      arrival.causes.push({ kind: 'hardcoded-breakpoint' });
  }
}
