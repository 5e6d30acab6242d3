// Running, stopping, restarting and leaving the program.

import type { StepKind } from '../../engine/stepping/steps.js';
import type { RunResult } from '../../session/run-control.js';
import { STREAMS } from '../../session/starting/redirects.js';
import { isRecording, stopRecording } from '../../stubs/rr.js';
import { type ExitStatus, ProcessExitedError, SondeError } from '../../support/errors.js';
import { method } from '../method.js';
import type { Served } from '../served.js';
import { readState } from '../state.js';
import { exitToWire } from '../wire/exits.js';
import {
  bool,
  extension,
  int,
  int64,
  list,
  omitEmpty,
  pointer,
  type Sparse,
  type Struct,
  string,
  struct,
} from '../wire/schema.js';
import { Breakpoint, DebuggerState, EVENT_KINDS, Event, LoadConfig } from '../wire/types.js';
import { limitsFromWire } from '../wire/variables.js';
import { isDumping } from './cores.js';

export const STEP_COMMANDS = new Map<string, StepKind>([
  ['next', 'next'],
  ['step', 'step'],
  ['stepOut', 'stepout'],
  ['stepInstruction', 'step-instruction'],
  ['nextInstruction', 'next-instruction'],
]);
const CONTINUE_COMMANDS = ['continue', 'directionCongruentContinue'];

/** The command that does the same backward. */
export function reverseOf(name: string): string {
  return name === 'continue'
    ? 'rewind'
    : `reverse${name.replace(/^./, (first) => first.toUpperCase())}`;
}

const FORWARD_OF = new Map(
  ['continue', ...STEP_COMMANDS.keys()].map((name) => [reverseOf(name), name]),
);

const commandFields = {
  name: string,
  threadID: omitEmpty(int),
  goroutineID: omitEmpty(int64),
  ReturnInfoLoadConfig: pointer(LoadConfig),
  expr: omitEmpty(string),
  WithEvents: bool,
  unsafeCall: omitEmpty(bool),
  SondeFrame: extension(int),
  SondeInto: extension(string),
};
type Command = Struct<typeof commandFields>;
type State = Sparse<DebuggerState>;

export const runningMethods = {
  Command: method({
    args: commandFields,
    result: { State: DebuggerState },
    isImmediate: true,
    async run(served, command) {
      const name = FORWARD_OF.get(command.name) ?? command.name;
      const work = (): Promise<State> => withEvents(served, command);
      if (name === 'halt') return { State: await halted(served, work) };
      const runs = Number(
        STEP_COMMANDS.has(name) || CONTINUE_COMMANDS.includes(name) || name === 'call',
      );
      served.pendingRuns += runs;
      const state = served.inTurn(() =>
        work().finally(() => {
          served.pendingRuns -= runs;
        }),
      );
      return { State: await state };
    },
  }),
  State: method({
    args: { NonBlocking: bool },
    result: { State: DebuggerState },
    isImmediate: true,
    async run(served, { NonBlocking }) {
      if (NonBlocking && isRecording()) return { State: { Recording: true } };
      if (NonBlocking && isDumping(served)) return { State: { CoreDumping: true } };
      if (NonBlocking && served.pendingRuns > 0)
        return { State: { Pid: served.session.pid, Running: true } };
      return { State: await served.inTurn(() => readState(served)) };
    },
  }),
  GetEvents: method({
    args: {},
    result: { Events: list(Event) },
    isImmediate: true,
    run: async (served, _, signal) => ({ Events: await served.takeEvents(signal) }),
  }),
  CancelNext: method({
    args: {},
    result: {},
    run({ session }) {
      session.run.cancelStep();
      return {};
    },
  }),
  Restart: method({
    args: {
      Position: string,
      ResetArgs: bool,
      NewArgs: list(string),
      Rerecord: bool,
      Rebuild: bool,
      NewRedirects: list(string),
    },
    result: { DiscardedBreakpoints: list(struct({ Breakpoint, Reason: string })) },
    isImmediate: true,
    async run(
      served,
      { Position, ResetArgs, NewArgs, Rerecord: rerecord, Rebuild: rebuild, NewRedirects },
    ) {
      const redirects = Object.fromEntries(
        STREAMS.flatMap((stream, index) =>
          NewRedirects[index] ? [[stream, NewRedirects[index]]] : [],
        ),
      );
      const options = {
        position: Position,
        rerecord,
        rebuild,
        ...(ResetArgs && { args: NewArgs, redirects }),
      };
      const discarded = await halted(served, () => served.session.restart(options));
      return {
        DiscardedBreakpoints: discarded.map((breakpoint) => ({
          Breakpoint: served.breakpointToWire(breakpoint),
          Reason: 'an address means nothing in the new process',
        })),
      };
    },
  }),
  Detach: method({
    args: { Kill: bool },
    result: {},
    isImmediate: true,
    async run(served, { Kill }) {
      await served.session.dumps.cancel();
      await halted(served, () => served.session.close(Kill ? 'kill' : 'detach'));
      return {};
    },
  }),
};

/** Stops the run under way, and any that is ahead of `work` in the queue. */
function halted<T>(served: Served, work: () => Promise<T>): Promise<T> {
  served.pendingHalts++;
  served.session.run.interrupt();
  stopRecording();
  return served.inTurn(() => {
    served.pendingHalts--;
    return work();
  });
}

async function withEvents(served: Served, command: Command): Promise<State> {
  if (!command.WithEvents) return execute(served, command).catch(exitedState);
  const { events } = served.session;
  const onStart = ({ pid, commandLine }: { pid: number; commandLine: string }): void =>
    served.announce({
      Kind: EVENT_KINDS.processSpawned,
      PID: pid,
      ThreadID: pid,
      Cmdline: commandLine,
      WillFollow: true,
    });
  served.forgetEvents();
  served.announce({ Kind: EVENT_KINDS.resumed });
  events.on('process-start', onStart);
  try {
    return await execute(served, command).catch(exitedState);
  } finally {
    events.off('process-start', onStart);
    served.announce({ Kind: EVENT_KINDS.stopped });
  }
}

async function execute(served: Served, command: Command): Promise<State> {
  const { session } = served;
  const { threadID, goroutineID, ReturnInfoLoadConfig: config } = command;
  const name = FORWARD_OF.get(command.name) ?? command.name;
  const goesOnBack = name === 'directionCongruentContinue' && session.run.direction === 'backward';
  const options = {
    direction: name !== command.name || goesOnBack ? ('backward' as const) : undefined,
    resultLimits: limitsFromWire(config),
    frame: command.SondeFrame,
    into: command.SondeInto,
  };
  const finish = async (running: Promise<RunResult>): Promise<State> => {
    if (served.pendingHalts > 0) session.run.interrupt();
    const result = await running;
    if (result.state === 'exited') return stateOfExit(result.status);
    return readState(served, { isFresh: true, withResults: config !== null });
  };
  const step = STEP_COMMANDS.get(name);
  if (step) return finish(session.run.step(step, options));
  if (CONTINUE_COMMANDS.includes(name)) return finish(session.run.continue(options));
  if (name === 'call') {
    const goroutine = goroutineID > 0 ? Number(goroutineID) : undefined;
    return finish(
      session.run.call(command.expr, { ...options, goroutine, unsafe: command.unsafeCall }),
    );
  }
  if (name === 'switchGoroutine') await session.goroutines.select(Number(goroutineID));
  else if (name === 'switchThread') await switchThread(served, threadID);
  else if (name !== 'halt') throw new SondeError(`unknown command "${name}"`);
  return readState(served);
}

/** This is also how a client chooses a process: by the thread that `ListTargets` gave for it. */
function switchThread({ session }: Served, id: number): Promise<void> {
  const isOtherProcess = session.targets
    .list()
    .some(({ pid, isSelected }) => pid === id && !isSelected);
  return isOtherProcess ? session.targets.select(id) : session.goroutines.selectThread(id);
}

function exitedState(error: unknown): State {
  if (error instanceof ProcessExitedError) return stateOfExit(error.status);
  throw error;
}

function stateOfExit(status: ExitStatus): State {
  return { Pid: status.pid, exited: true, exitStatus: exitToWire(status) };
}
