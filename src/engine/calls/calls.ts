import type { Result } from '../../expression/calls/caller.js';
import { type Executed, executeStatement } from '../../expression/calls/statement.js';
import type { Operand } from '../../expression/operands.js';
import type { EvaluationScope } from '../../expression/scope.js';
import type { Statement } from '../../expression/syntax.js';
import { failureMessage, SondeError } from '../../support/errors.js';
import type { Execution, ThreadHandle, ThreadId } from '../../target/target.js';
import type { Loader } from '../../values/load.js';
import type { Arrival } from '../arrival.js';
import type { Debuggee } from '../debuggee.js';
import type { CallCause } from '../stop.js';
import { Injection, Panic } from './injection.js';
import { NeedsInjection, ProgramCaller } from './program-caller.js';
import { refusal, requireSafeSite } from './safety.js';

/** Follows one call, where a stop could be the end of any that is in flight. */
export interface CallObserver {
  /** What the results point at is kept alive only until this resolves. */
  onResults(scope: EvaluationScope, results: readonly Result<Operand>[]): Promise<void>;
  onEnd(): void;
}

export interface CallRequest {
  readonly debuggee: Debuggee;
  readonly scope: EvaluationScope;
  readonly statement: Statement;
  readonly loader: Loader;
  readonly isUnsafe: boolean;
  readonly observer?: CallObserver;
}

/** Takes away what the engine knows of a thread's place, and gives a way to put it back. */
type SetAside = (handle: ThreadHandle) => (thread: ThreadId) => void;

/** An evaluation that waits for the program. */
interface Flight {
  readonly injection: Injection;
  /** Carries it on. It resolves when the program must run again, or with the call's end. */
  resume(arrival: Arrival): Promise<CallCause | undefined>;
}

interface Runnable {
  run(from: { debuggee: Debuggee; thread: ThreadId }): Promise<unknown>;
  halt(): void;
  clearHalt(): void;
}

const DETACH_PATIENCE_MS = 2000;
const PROTOCOL_FUNCTION = /^(runtime\.)?debugCall(V2|Panicked|\d+)$/;
const MISSED_METHOD =
  'the function needed a method that the linker left out, since the program never puts that type in an interface; it got a panic instead';

/** The `call`s under way. Each runs as a coroutine of the engine's loop. */
export class Calls {
  private readonly flights = new Set<Flight>();

  constructor(
    private readonly execution: Execution,
    private readonly setAside: SetAside,
  ) {}

  get isAnyInFlight(): boolean {
    return this.flights.size > 0;
  }

  /** Resolves to the call's end if the program need not run for it. */
  async start(request: CallRequest): Promise<CallCause | undefined> {
    const { debuggee, scope, statement, loader, isUnsafe, observer } = request;
    if (this.execution.reverse)
      throw refusal(
        'the program is being recorded or replayed, and a call is no part of its history',
      );
    // Later the thread will be elsewhere.
    await scope.bindings();
    const caller = new ProgramCaller(debuggee.runtime, scope.owner.goroutine, isUnsafe);
    const execute = (): Promise<Executed> =>
      executeStatement(scope, statement, caller, loader, (results) =>
        observer?.onResults(scope, results),
      );
    // A first try finds most mistakes while the program is still untouched.
    try {
      const { results, finish } = await execute();
      await finish?.();
      observer?.onEnd();
      return { kind: 'call', results };
    } catch (error) {
      if (!(error instanceof NeedsInjection)) throw error;
    }
    return this.launch(request, caller, execute);
  }

  /** The call that a thread has stopped for, if it is on a trap of the protocol. */
  async flightAt(debuggee: Debuggee, arrival: Arrival): Promise<Flight | undefined> {
    const { pc } = arrival;
    if (!this.isAnyInFlight) return undefined;
    if (!PROTOCOL_FUNCTION.test(debuggee.program.functionAt(pc)?.name ?? '')) return undefined;
    if ((await debuggee.ownTrapLengthAt(pc)) === 0) return undefined;
    for (const flight of this.flights) if (await flight.injection.owns(arrival)) return flight;
    return undefined;
  }

  forgetProcess(pid: number): void {
    for (const flight of this.flights)
      if (flight.injection.debuggee.target.pid === pid) this.flights.delete(flight);
  }

  /**
   * Before a detach: with no debugger, the protocol's traps would kill the program. They are taken
   * out if a call does not end soon.
   */
  async finishAll(program: Runnable): Promise<void> {
    if (!this.isAnyInFlight) return;
    let isLate = false;
    program.clearHalt();
    const timer = setTimeout(() => {
      isLate = true;
      program.halt();
    }, DETACH_PATIENCE_MS);
    try {
      for (const flight of this.flights) {
        const { debuggee, thread } = flight.injection;
        while (this.flights.has(flight) && !isLate) await program.run({ debuggee, thread });
      }
      for (const { injection } of this.flights) await eraseProtocolTraps(injection.debuggee);
    } catch (error) {
      if (!(error instanceof SondeError)) throw error;
    } finally {
      clearTimeout(timer);
    }
  }

  private async launch(
    request: CallRequest,
    caller: ProgramCaller,
    execute: () => Promise<Executed>,
  ): Promise<CallCause | undefined> {
    const { debuggee, scope } = request;
    const site = await requireSafeSite(debuggee.runtime, scope.owner);
    const putBack = this.setAside({ target: debuggee.target, thread: site.thread });
    let pause = (): void => {};
    let wake = (_: Arrival): void => {};
    const paused = (): Promise<undefined> =>
      new Promise((resolve) => {
        pause = () => resolve(undefined);
      });
    const injection = new Injection(debuggee, site, () => {
      pause();
      return new Promise((resolve) => {
        wake = resolve;
      });
    });
    const flight: Flight = {
      injection,
      resume(arrival) {
        wake(arrival);
        return Promise.race([paused(), ended]);
      },
    };
    this.flights.add(flight);
    const started = paused();
    const ended = conduct(request, injection, caller, execute).finally(() => {
      this.flights.delete(flight);
      putBack(injection.thread);
    });
    return Promise.race([started, ended]);
  }
}

async function conduct(
  { loader, observer }: CallRequest,
  injection: Injection,
  caller: ProgramCaller,
  execute: () => Promise<Executed>,
): Promise<CallCause> {
  let executed: Executed = {};
  let failure: string | undefined;
  try {
    await caller.open(injection);
    executed = await execute();
    // Only an assignment leaves anything of ours in use.
    if (!executed.results) await caller.protect();
  } catch (error) {
    if (error instanceof Panic) executed = { results: [await loader.load('~panic', error.value)] };
    else failure = failureMessage(error);
  }
  await injection.leave();
  if (injection.hasMissedMethod) failure = MISSED_METHOD;
  try {
    if (failure === undefined) await executed.finish?.();
  } catch (error) {
    failure = failureMessage(error);
  }
  observer?.onEnd();
  return { kind: 'call', results: executed.results, failure };
}

async function eraseProtocolTraps(debuggee: Debuggee): Promise<void> {
  const { target, program } = debuggee;
  const { debugCall, trapInstructions } = target.arch;
  const names = program.functionNames().filter((name) => PROTOCOL_FUNCTION.test(name));
  for (const fn of names.flatMap((name) => program.functionsNamed(name))) {
    for (const { address, bytes } of await debuggee.instructionsOf(fn)) {
      if (debugCall && trapInstructions[0]?.equals(bytes))
        await target.memory.write(address, debugCall.inPlaceOfTrap);
    }
  }
}
