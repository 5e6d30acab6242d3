import { threadLocalOffset } from '../../goruntime/current-g.js';
import { ignoreFailure } from '../../support/errors.js';
import type { TrapConditions } from '../../target/target.js';
import type { Breakpoint } from '../breakpoints/breakpoint.js';
import type { Debuggee } from '../debuggee.js';
import type { Engine } from '../engine.js';
import { bytecodeOf } from './bytecode.js';
import type { ConditionRunner } from './condition-runner.js';
import type { Patcher } from './patcher.js';
import type { PlacedCondition } from './placed-condition.js';
import { load, plus, type Term } from './term.js';

/** Gives a distant stub the conditions that cannot be patched in, so a false one stays off the link. */
export class StubConditions implements ConditionRunner {
  /** Undefined for one that has no bytecode. */
  private readonly codes = new WeakMap<PlacedCondition, Buffer | undefined>();

  constructor(
    private readonly engine: Engine,
    private readonly patcher: Patcher,
  ) {}

  async plan(): Promise<void> {
    await this.patcher.plan();
    for (const debuggee of this.engine.processes.all()) await this.compileAll(debuggee);
  }

  describe(debuggee: Debuggee, breakpoint: Breakpoint): string | undefined {
    const told = this.patcher.describe(debuggee, breakpoint);
    const left = this.unpatched(debuggee, breakpoint);
    const count = left.filter((condition) => this.codeOf(condition)).length;
    if (count === 0) return told;
    const way = count === left.length ? 'in the stub' : 'in the stub or in sonde';
    return told?.replace('in sonde:', `${way}:`);
  }

  async prepare(): Promise<void> {
    await this.patcher.prepare();
    for (const debuggee of this.engine.processes.all()) {
      const { trapConditions } = debuggee.target;
      if (!trapConditions) continue;
      await this.compileAll(debuggee);
      const codes = new Map<bigint, Buffer>();
      for (const condition of this.unpatched(debuggee)) {
        const code = this.codeOf(condition);
        if (code) codes.set(condition.address, code);
      }
      await trapConditions.replace(codes);
    }
  }

  /** Whatever else runs the program counts on every trap that it sets. */
  async settle(): Promise<void> {
    for (const { target } of this.engine.processes.all())
      await target.trapConditions?.replace(new Map());
    await this.patcher.settle();
  }

  release(): Promise<void> {
    return this.patcher.release();
  }

  private unpatched(debuggee: Debuggee, breakpoint?: Breakpoint): PlacedCondition[] {
    const all = this.engine.breakpoints.conditionsIn(debuggee, breakpoint);
    return all.filter((condition) => this.patcher.refuses(condition));
  }

  /** Undefined unless the stub may pass over the trap now. */
  private codeOf(condition: PlacedCondition): Buffer | undefined {
    const { execution, calls, breakpoints } = this.engine;
    const isShared = condition.debuggee.traps.handlerCountAt(condition.address) > 1;
    // A watchpoint could fire in the stub's own step over the trap.
    const isBusy = execution.reverse || calls.isAnyInFlight || breakpoints.isWatching;
    return isShared || isBusy ? undefined : this.codes.get(condition);
  }

  private async compileAll(debuggee: Debuggee): Promise<void> {
    const { trapConditions } = debuggee.target;
    if (!trapConditions) return;
    for (const condition of this.unpatched(debuggee)) {
      if (!this.codes.has(condition))
        this.codes.set(condition, await compile(condition, trapConditions).catch(ignoreFailure));
    }
  }
}

async function compile(condition: PlacedCondition, stub: TrapConditions): Promise<Buffer> {
  return bytecodeOf(await condition.term(), {
    readable: condition.address,
    runningG: runningG(condition.debuggee),
    registers: await stub.registerNumbers(),
    maxLength: stub.maxLength,
  });
}

function runningG({ target, program }: Debuggee): Term {
  const { threadLocalBase, register = -1 } = target.arch.goroutinePointer;
  if (threadLocalBase === undefined) return { kind: 'register', register };
  const base: Term = { kind: 'register', register: threadLocalBase };
  return load(plus(base, threadLocalOffset(program.executable)));
}
