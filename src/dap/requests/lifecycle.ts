import { isDeepStrictEqual } from 'node:util';
import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import { z } from 'zod';
import type { Session } from '../../session/session.js';
import { SondeError } from '../../support/errors.js';
import type { Adapter } from '../adapter.js';
import {
  ATTACH,
  type CommonAttributes,
  LAUNCH,
  type LaunchAttributes,
  withoutBlanks,
} from '../attributes.js';
import { EXCEPTION_FILTERS } from '../exceptions.js';
import { type Task, withProgress } from '../progress.js';
import { reportExit } from '../reporter.js';
import { type Call, parse, request } from '../request.js';
import { attach, launch } from '../starting.js';
import { resume } from './running.js';

const CAPABILITIES: Dap.Capabilities = {
  exceptionBreakpointFilters: EXCEPTION_FILTERS,
  completionTriggerCharacters: ['.', ' '],
  supportSuspendDebuggee: true,
  supportTerminateDebuggee: true,
  supportsBreakpointLocationsRequest: true,
  supportsCancelRequest: true,
  supportsClipboardContext: true,
  supportsCompletionsRequest: true,
  supportsConditionalBreakpoints: true,
  supportsConfigurationDoneRequest: true,
  supportsDataBreakpoints: true,
  supportsDelayedStackTraceLoading: true,
  supportsDisassembleRequest: true,
  supportsEvaluateForHovers: true,
  supportsExceptionInfoRequest: true,
  supportsFunctionBreakpoints: true,
  supportsHitConditionalBreakpoints: true,
  supportsInstructionBreakpoints: true,
  supportsLoadedSourcesRequest: true,
  supportsLogPoints: true,
  supportsModulesRequest: true,
  supportsReadMemoryRequest: true,
  supportsRestartRequest: true,
  supportsSetExpression: true,
  supportsSetVariable: true,
  supportsStepInTargetsRequest: true,
  supportsSteppingGranularity: true,
  supportsTerminateRequest: true,
  supportsWriteMemoryRequest: true,
};

const flag = z.boolean().optional();
const INITIALIZE = z.object({
  pathFormat: z.literal('path', 'only "path" is supported').optional(),
  linesStartAt1: z.literal(true, 'only 1-based lines are supported').optional(),
  columnsStartAt1: z.literal(true, 'only 1-based columns are supported').optional(),
  supportsRunInTerminalRequest: flag,
  supportsProgressReporting: flag,
  supportsInvalidatedEvent: flag,
});
const RESTART = z.object({ arguments: z.preprocess(withoutBlanks, z.looseObject({})).default({}) });
/** What a restart can change and still keep the session, with the breakpoints from its console. */
const CHANGES = LAUNCH.pick({ args: true, stopOnEntry: true }).extend({ rebuild: flag });

export const lifecycleRequests = {
  initialize: request(INITIALIZE, 'initialize', (adapter, abilities) => {
    adapter.abilities = abilities;
    return CAPABILITIES;
  }),

  launch: request(z.preprocess(withoutBlanks, LAUNCH), 'launch', (adapter, attributes, call) =>
    start(adapter, attributes, call, 'launch', (task) => launch(adapter, attributes, task)),
  ),

  attach: request(z.preprocess(withoutBlanks, ATTACH), 'attach', (adapter, attributes, call) =>
    start(adapter, attributes, call, 'attach', (task) => attach(adapter, attributes, task)),
  ),

  configurationDone: request(z.unknown(), 'other', (adapter, _, { afterwards }) => {
    if (adapter.plainRun) return;
    const { session, reporter, attributes, configuring } = adapter;
    adapter.configuring = undefined;
    if (!configuring) return;
    afterwards(async () => {
      if (!session.canRun) return reporter.reportCrash();
      if (attributes.stopOnEntry) {
        await reporter.quietly(() => session.run.interruptAndWait());
        return reporter.reportStanding('entry');
      }
      // A shared program may have run to one of the editor's breakpoints already, and must stay.
      const { run } = session;
      if (configuring.wasStopped && !run.isRunning() && run.lastStop === configuring.lastStop)
        await resume(adapter, () => run.continue());
    });
  }),

  restart: request(RESTART, 'launch', async (adapter, { arguments: given }, call) => {
    const { launched, plainRun } = adapter;
    // An editor sends its whole launch file, as it is now.
    const latest = launched && given.program ? parse(LAUNCH, given) : undefined;
    if (launched && (plainRun || (latest && !isSameLaunch(launched, latest))))
      return relaunch(adapter, latest ?? launched, call);
    const { session, reporter, connection } = adapter;
    const {
      args = latest && [],
      rebuild = adapter.isBuilt,
      stopOnEntry = !latest && adapter.attributes.stopOnEntry,
    } = parse(CHANGES, given);
    // A trace of rr's is played again from its start. The recorder's history is only a stretch.
    const options = session.history.recording()?.directory ? {} : { args, rebuild, rerecord: true };
    const wasRunning = session.run.isRunning();
    await reporter.quietly(() => session.run.interruptAndWait());
    await withProgress(adapter, call, 'Restarting', () =>
      adapter.inTurn(() => session.restart(options)),
    ).catch(async (error: unknown) => {
      if (wasRunning) await reporter.reportStanding('pause');
      throw error;
    });
    adapter.tree.clear();
    adapter.attributes = { ...adapter.attributes, stopOnEntry };
    adapter.beginConfiguring();
    announceProcess(adapter, 'launch');
    // The editor sends its breakpoints again, which may have moved with the source.
    call.afterwards(() => connection.emit('initialized', undefined));
  }),

  terminate: request(z.unknown(), 'disconnect', async (adapter, _, { afterwards }) => {
    await adapter.release({ terminateDebuggee: true });
    afterwards(() => adapter.connection.emit('terminated', undefined));
  }),

  disconnect: request(
    z.object({ terminateDebuggee: flag, suspendDebuggee: flag }),
    'disconnect',
    async (adapter, leaving) => {
      adapter.leaving = leaving;
      await adapter.release(leaving);
    },
  ),
};

function isSameLaunch(old: LaunchAttributes, latest: LaunchAttributes): boolean {
  const ignored = { args: undefined, stopOnEntry: undefined };
  return isDeepStrictEqual({ ...old, ...ignored }, { ...latest, ...ignored });
}

async function relaunch(adapter: Adapter, attributes: LaunchAttributes, call: Call): Promise<void> {
  await adapter.release();
  adapter.tree.clear();
  try {
    await start(adapter, attributes, call, 'launch', (task) => launch(adapter, attributes, task));
  } catch (error) {
    adapter.connection.emit('terminated', undefined);
    throw error;
  }
}

async function start(
  adapter: Adapter,
  attributes: CommonAttributes,
  call: Call,
  method: 'launch' | 'attach',
  open: (task: Task) => Promise<Session | undefined>,
): Promise<void> {
  const { connection, host } = adapter;
  if (adapter.hasProgram)
    throw new SondeError(
      'a debug session is already in progress; start another server for another',
    );
  host.parseGoroutineFilters(attributes.goroutineFilters ?? '');
  adapter.attributes = attributes;
  try {
    const session = await withProgress(
      adapter,
      call,
      method === 'launch' ? 'Launching' : 'Attaching',
      open,
    );
    if (session) adapter.adopt(session);
    call.signal.throwIfAborted();
    if (session) configure(session, attributes);
  } catch (error) {
    if (!host.shared) await adapter.release();
    // A pop-up is too small for a compiler's complaints, and its paths cannot be clicked.
    if (error instanceof SondeError && error.message.includes('\n'))
      connection.say(error.message, 'stderr');
    throw error;
  }
  const { plainRun } = adapter;
  if (plainRun) {
    call.afterwards(
      () =>
        void plainRun.exited.then(
          (status) => adapter.plainRun === plainRun && reportExit(adapter, status),
        ),
    );
    return;
  }
  for (const warning of adapter.session.warnings) connection.say(`Warning: ${warning}`);
  announceProcess(adapter, method);
  adapter.beginConfiguring();
  connection.emit('initialized', undefined);
}

function configure({ settings, targets }: Session, attributes: CommonAttributes): void {
  const {
    justMyCode = settings.justMyCode,
    skip = settings.skipPatterns,
    followExec,
    followExecRegex,
  } = attributes;
  Object.assign(settings, { justMyCode, skipPatterns: skip });
  if (followExec) targets.followExec(true, followExecRegex);
}

function announceProcess(
  { connection, session, reporter, attributes }: Adapter,
  startMethod: 'launch' | 'attach',
): void {
  connection.emit('process', {
    name: session.facts.executable().path,
    systemProcessId: session.pid,
    startMethod,
  });
  reporter.startsRecording = attributes.record ?? false;
  reporter.announceHistory();
}
