import type { Architecture } from '../../arch/architecture.js';
import type { EffectDecoder } from '../../arch/effects.js';
import { failureMessage, SondeError } from '../../support/errors.js';
import { overriding } from '../../support/overriding.js';
import type {
  Execution,
  LiveTarget,
  Reverse,
  StartedTarget,
  TargetEvent,
  ThreadHandle,
} from '../target.js';
import { fileOf } from './changes.js';
import type { ProgramGuide } from './guide.js';
import { History } from './history.js';
import { isEnd, Mover } from './mover.js';
import { PastMemory } from './past-memory.js';
import { Planner } from './planner.js';
import { RecordableTarget } from './recordable-target.js';
import { Recording } from './recording.js';
import { Scheduler } from './scheduler.js';

export interface Extent {
  /** The oldest position that is still held, the newest, and the one that is shown. */
  readonly start: number;
  readonly end: number;
  readonly position: number;
  /** An estimate of the memory that the history takes, and the most that it may. */
  readonly bytes: number;
  readonly limit: number;
}

interface Active {
  readonly recordable: RecordableTarget;
  readonly history: History;
  readonly recording: Recording;
}

const recorders = new WeakMap<Execution, Recorder>();

/** The same process, which can now be recorded. One that has a history already is left as it is. */
export function makeRecordable<Started extends StartedTarget>(started: Started): Started {
  if (started.execution.reverse) return started;
  const recorder = new Recorder(started.execution);
  recorders.set(recorder.execution, recorder);
  return { ...started, execution: recorder.execution, target: recorder.shown(started.target) };
}

export function recorderOf(execution: Execution): Recorder | undefined {
  return recorders.get(execution);
}

/** Gives a live execution a history, from `start` to `stop`. At other times it only passes on. */
export class Recorder {
  readonly execution: Execution;
  /** By both the live target and the one that stands in for it. */
  private readonly recordables = new WeakMap<LiveTarget, RecordableTarget>();
  private active: Active | undefined;
  /** An interrupt that came while the recording was being ended. */
  private isInterrupted = false;

  constructor(private readonly live: Execution) {
    const self = this;
    this.execution = overriding(live, {
      get reverse(): Reverse | undefined {
        return self.active?.recording;
      },
      resume: () => this.run(undefined),
      step: (handle) => this.run(handle),
      interrupt: () => {
        this.isInterrupted = true;
        (this.active?.recording ?? live).interrupt();
      },
      detach: (target) => {
        if (this.active?.recordable.target === target) this.abandon();
        return live.detach(this.recordableOf(target).live);
      },
    });
  }

  get extent(): Extent | undefined {
    if (!this.active) return undefined;
    const { start, end, position, cost, budget } = this.active.history;
    return { start, end, position, bytes: cost, limit: budget };
  }

  shown(target: LiveTarget): LiveTarget {
    return this.recordableOf(target).target;
  }

  /** `limit` is in bytes. */
  async start(handle: ThreadHandle, guide: ProgramGuide, limit: number): Promise<void> {
    const recordable = this.recordableOf(handle.target);
    const { live: target } = recordable;
    const decoder = await loadDecoder(target.arch);
    const { solo } = this.live;
    if (!solo || !(await solo.isPossible())) {
      throw new SondeError(
        'cannot record with this stub: it lets the other threads run on while one is stepped. Use gdbserver or lldb-server',
      );
    }
    const files = await Promise.all(
      (await target.threads()).map(async (id) => [id, fileOf(await target.registers(id))] as const),
    );
    const past = new PastMemory(target.memory, (await target.sharedMemory?.()) ?? []);
    const history = new History(target.arch, past, new Map(files), limit);
    const planner = new Planner(target, decoder, guide);
    const live = { execution: this.live, solo, target };
    const mover = new Mover(live, history, planner, guide, decoder.linux);
    const scheduler = new Scheduler(target, history, planner, mover, handle.thread);
    const recording = new Recording(recordable, history, scheduler, handle.thread);
    await recordable.begin(history, () => planner.forgetCode());
    this.active = { recordable, history, recording };
  }

  /** Drops the history, so that the process shows as it is now. */
  async stop(): Promise<void> {
    await this.active?.recordable.end();
    this.active = undefined;
  }

  private async run(stepped: ThreadHandle | undefined): Promise<TargetEvent> {
    this.isInterrupted = false;
    if (this.active?.recording.isAtBarrier) await this.stop();
    if (this.active) {
      const event = await this.active.recording
        .runForward(stepped?.thread)
        .catch((error: unknown) => this.giveUp(error));
      // A thread ends unasked only when its whole process does, and that is reported next.
      if (isEnd(event)) this.abandon();
      return this.show(event);
    }
    const running = stepped
      ? this.live.step({ target: this.recordableOf(stepped.target).live, thread: stepped.thread })
      : this.live.resume();
    if (this.isInterrupted) this.live.interrupt();
    return this.show(await running);
  }

  /** An instruction may have run and not been logged, which would make the whole past false. */
  private async giveUp(error: unknown): Promise<never> {
    const cause = failureMessage(error);
    if (this.active?.history.isPast) throw error;
    await this.stop().catch(() => this.abandon());
    throw new SondeError(`${cause}; the recording has ended, and the program can be run on`);
  }

  private abandon(): void {
    this.active?.recordable.abandon();
    this.active = undefined;
  }

  private show(event: TargetEvent): TargetEvent {
    return 'target' in event ? { ...event, target: this.shown(event.target) } : event;
  }

  private recordableOf(target: LiveTarget): RecordableTarget {
    let recordable = this.recordables.get(target);
    if (!recordable) {
      recordable = new RecordableTarget(target);
      this.recordables.set(target, recordable).set(recordable.target, recordable);
    }
    return recordable;
  }
}

async function loadDecoder({ name }: Architecture): Promise<EffectDecoder> {
  if (name === 'amd64') return (await import('../../arch/amd64-effects.js')).amd64Effects;
  if (name === 'arm64') return (await import('../../arch/arm64-effects.js')).arm64Effects;
  throw new SondeError(`cannot record on ${name}: the recorder knows amd64 and arm64`);
}
