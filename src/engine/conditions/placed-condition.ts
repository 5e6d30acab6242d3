import type { Expression } from '../../expression/syntax.js';
import { lazy } from '../../support/collections.js';
import type { ThreadId } from '../../target/target.js';
import type { Debuggee } from '../debuggee.js';
import type { Term } from './term.js';

/** A breakpoint's condition at one of its addresses in one process. */
export class PlacedCondition {
  /** The thread that has just been stopped there, only for it to be false. */
  stoppedInVain: ThreadId | undefined;
  /** It rejects with a `SondeError` that says why there is none. */
  readonly term = lazy(async (): Promise<Term> => {
    const { compileCondition } = await import('./compile.js');
    return compileCondition(this.debuggee.runtime, this.address, this.expression);
  });

  constructor(
    readonly debuggee: Debuggee,
    readonly address: bigint,
    private readonly expression: Expression,
  ) {}
}
