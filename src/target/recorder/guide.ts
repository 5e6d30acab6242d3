import type { Span } from '../../arch/effects.js';
import type { ThreadId } from '../target.js';

/** What the recorder must be told of the program, since it knows nothing of Go. */
export interface ProgramGuide {
  readonly isForLinux: boolean;
  isGoCode(pc: bigint): boolean;
  /** Where the kernel would put the thread's signal frame. */
  signalStackOf(thread: ThreadId): Promise<Span | undefined>;
  /** Where the thread may come back to, if Go has sent it into the kernel's code for the time. */
  clockReturnsOf(thread: ThreadId): Promise<readonly bigint[] | undefined>;
}
