import type { ThreadHandle } from '../target/target.js';
import type { Arrival } from './arrival.js';

/** A run with a goal, such as the next line. It sets traps, and adds a cause when it gets there. */
export interface Operation {
  /** What the user asked for, to name it if it is interrupted. */
  readonly name: string;
  readonly pid: number;
  /** Set while one thread must run one instruction, with the others stopped. */
  readonly threadToStep: ThreadHandle | undefined;
  /** That instruction has run. */
  onStepped(arrival: Arrival): Promise<void>;
  /** Whether this is the goroutine that it follows. */
  follows(arrival: Arrival): Promise<boolean>;
  dispose(): void;
}
