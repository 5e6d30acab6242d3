import type { Debugger } from '../../session/debugger.js';
import { SessionEvents } from '../../session/events.js';
import { defaultSettings, type Settings } from '../../session/settings.js';
import { STREAMS } from '../../session/starting/redirects.js';
import { SondeError } from '../../support/errors.js';
import { breakpointFromWire } from '../wire/breakpoints.js';
import { remoteBreakpoints } from './breakpoints.js';
import type { ApiClient } from './client.js';
import { remoteCrash, remoteDumps } from './cores.js';
import { remoteVariables, remoteViews } from './data.js';
import { remoteHistory } from './history.js';
import type { Peer } from './peer.js';
import { remoteCode, remoteSymbols, remoteTargets } from './program.js';
import { remoteRecorder } from './recorder.js';
import { RemoteRunControl } from './run-control.js';
import { remoteGoroutines, remoteStacks } from './stacks.js';
import { remoteSystemCalls } from './system-calls.js';
import { remoteWhy } from './why.js';

const GREETING_TIMEOUT_MS = 30_000;

/** The session behind a headless server. A program that is running is stopped. */
export async function remoteDebugger(
  client: ApiClient,
  own: Partial<Settings> = {},
): Promise<Debugger> {
  const silence = setTimeout(
    () => client.lose('the server does not answer; it may be busy with another client'),
    GREETING_TIMEOUT_MS,
  );
  const { IsMulticlient: isMulticlient } = await client
    .ask('IsMulticlient')
    .finally(() => clearTimeout(silence));
  const settings = defaultSettings();
  const events = new SessionEvents();
  // Delve answers most requests only while the program is stopped.
  const peer = { client, isSonde: false };
  const run = new RemoteRunControl(peer, events, settings);
  await run.adopt();
  const { SondeWarnings: warnings, SondeCanRun: canRun = true } = await client.ask('GetVersion');
  peer.isSonde = warnings !== undefined;
  await fetchSettings(peer, settings, own);
  let closing: Promise<void> | undefined;
  const leave = (lastRequest: () => unknown): Promise<void> => {
    closing ??= Promise.resolve(lastRequest())
      .then(() => {})
      .finally(() => client.close());
    return closing;
  };
  const isAttached = (await client.ask('AttachedToExistingProcess')).Answer;

  return {
    settings,
    events,
    run,
    isAttached,
    canRun,
    crash: remoteCrash(peer),
    dumps: remoteDumps(peer),
    warnings: warnings ?? [],
    breakpoints: remoteBreakpoints(peer),
    history: remoteHistory(peer, run),
    variables: remoteVariables(peer),
    views: remoteViews(peer),
    goroutines: remoteGoroutines(peer),
    why: remoteWhy(peer),
    stacks: remoteStacks(peer),
    code: remoteCode(peer),
    syscalls: remoteSystemCalls(peer, run),
    symbols: remoteSymbols(peer),
    targets: remoteTargets(peer),
    recorder: remoteRecorder(peer, run),
    get pid() {
      return run.pid;
    },
    get hasExited() {
      return run.hasExited;
    },
    async restart({ args, redirects = {}, rebuild, position, rerecord } = {}) {
      const NewRedirects = STREAMS.map((stream) => redirects[stream] ?? '');
      if (!args && NewRedirects.some(Boolean))
        throw new SondeError(
          'a server takes redirects only with the arguments; give them again, or -noargs',
        );
      await client.ask('DebugInfoDirectories', { Set: true, List: settings.debugInfoDirectories });
      const { DiscardedBreakpoints } = await run.during(() =>
        client.ask('Restart', {
          Position: position,
          Rerecord: rerecord,
          ResetArgs: !!args,
          NewArgs: args?.map(String),
          Rebuild: rebuild,
          NewRedirects,
        }),
      );
      return DiscardedBreakpoints.map(({ Breakpoint }) => breakpointFromWire(Breakpoint));
    },
    close: (how = isAttached ? 'detach' : 'kill') =>
      leave(() => client.ask('Detach', { Kill: how === 'kill' })),
    server: {
      isMulticlient,
      disconnect: (how) =>
        leave(() => {
          // The answer would come with the next stop, long after we have gone.
          if (how === 'continue') client.ask('Command', { name: 'continue' }).catch(() => {});
        }),
    },
  };
}

/** What the client's configuration skips is added to what the server does. */
async function fetchSettings(
  { client, isSonde }: Peer,
  settings: Settings,
  { justMyCode = false, skipPatterns = [], patchConditions = true }: Partial<Settings>,
): Promise<void> {
  settings.debugInfoDirectories = (await client.ask('DebugInfoDirectories')).List;
  if (!isSonde) return;
  const { Filter } = await client.ask('SondeStepFilter');
  settings.justMyCode = Filter.JustMyCode || justMyCode;
  settings.skipPatterns = [...new Set([...Filter.Skip, ...skipPatterns])];
  const patching = await client.ask('SondePatchConditions', patchConditions ? {} : { Set: false });
  let isPatching = patching.Enabled;
  // A change is sent at once, and so is ahead of whatever is asked next.
  Object.defineProperty(settings, 'patchConditions', {
    get: () => isPatching,
    set(isEnabled: boolean) {
      isPatching = isEnabled;
      client.ask('SondePatchConditions', { Set: isEnabled }).catch(() => {});
    },
  });
}
