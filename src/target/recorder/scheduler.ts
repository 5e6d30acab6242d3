import { setTimeout as sleep } from 'node:timers/promises';
import { ignoreFailure } from '../../support/errors.js';
import { readUnsigned } from '../memory.js';
import type { Target, TargetEvent, ThreadId } from '../target.js';
import type { Entry } from './entry.js';
import type { History } from './history.js';
import type { Mover } from './mover.js';
import type { Barrier, Move, Planner } from './planner.js';

export interface Turn {
  readonly thread: ThreadId;
  readonly entry?: Entry;
  readonly isOnTrap?: boolean;
  readonly event?: TargetEvent;
  readonly barrier?: Barrier;
}

/** How many instructions a thread may run before the others have a turn. */
const QUANTUM = 10_000;
const IDLE_MS = 10;
/** How long all else must wait before a thread that cannot be logged is taken to be the cause. */
const STALL_MS = 2000;

/** Runs the process one thread at a time, staying with each for as long as it can. */
export class Scheduler {
  private used = 0;
  /** Turns since any thread got anywhere. */
  private idleTurns = 0;
  private idleSince = 0;
  /** The threads that the user has asked to run, or that have run. */
  private readonly active = new Set<ThreadId>();
  /** A thread that has been out of the recorder's reach from the start. */
  private parked: Turn | undefined;

  constructor(
    private readonly target: Target,
    private readonly history: History,
    private readonly planner: Planner,
    private readonly mover: Mover,
    public current: ThreadId,
  ) {
    this.active.add(current);
  }

  prefer(thread: ThreadId): void {
    this.current = thread;
    this.active.add(thread);
  }

  /** Runs at most one instruction. The thread that is being stepped keeps its turn. */
  async advance(
    fires: (thread: ThreadId, pc: bigint) => boolean,
    stepped?: ThreadId,
  ): Promise<Turn> {
    const { planner, mover } = this;
    if (this.used >= QUANTUM && this.current !== stepped) this.passTurn();
    const thread = this.current;
    const registers = await this.target.registers(thread);
    const restart = await planner.pendingRestart(registers);
    const isArriving = restart === undefined && !mover.isRetrying(thread);
    if (isArriving && fires(thread, registers.pc)) return { thread, isOnTrap: true };

    const plan = await planner.plan(thread, registers);
    if (plan.kind === 'own-trap') return { thread, isOnTrap: true };
    if (plan.kind === 'barrier') {
      if (this.active.has(thread)) return { thread, barrier: plan };
      this.parked = { thread, barrier: plan };
      return this.wait(thread);
    }
    if (restart !== undefined) return { thread, ...(await mover.backUp(thread, restart, plan)) };
    if (await this.wouldSleep(plan)) return this.wait(thread);

    this.active.add(thread);
    const { isWaiting, ...outcome } = await mover.move(thread, registers, plan);
    if (!plan.call) this.idleTurns = 0;
    this.used++;
    if (isWaiting || plan.call?.yields) {
      const turn = await this.wait(thread);
      if (turn.barrier && !outcome.entry && !outcome.event) return turn;
    }
    return { thread, ...outcome };
  }

  private async wouldSleep({ call }: Move): Promise<boolean> {
    if (!call?.sleepsWhile) return false;
    const { address, value } = call.sleepsWhile;
    return (await readUnsigned(this.target.memory, address, 4).catch(ignoreFailure)) === value;
  }

  private async wait(thread: ThreadId): Promise<Turn> {
    this.passTurn();
    if (this.idleTurns++ === 0) this.idleSince = performance.now();
    const isIdle = this.idleTurns > this.history.threads.length;
    this.mover.patience.noteRound(isIdle);
    if (!isIdle) return { thread };
    if (this.parked && performance.now() - this.idleSince > STALL_MS) return this.parked;
    await sleep(IDLE_MS / this.history.threads.length);
    return { thread };
  }

  private passTurn(): void {
    const { threads } = this.history;
    this.current = threads[(threads.indexOf(this.current) + 1) % threads.length] ?? this.current;
    this.used = 0;
  }
}
