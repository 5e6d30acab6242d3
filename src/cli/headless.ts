import type { Command } from 'commander';
import type { Session } from '../session/session.js';
import { stopRecording } from '../stubs/rr.js';
import { lazy } from '../support/collections.js';
import { SondeError } from '../support/errors.js';
import { writeAll } from '../terminal/output.js';
import { serveShared } from './editor-host.js';
import { type LogFlags, messageLoggerFor, openDestination } from './logging.js';
import { ENDING_SIGNALS, withSession } from './shutdown.js';
import { warn } from './user-config.js';

export interface HeadlessFlags extends LogFlags {
  readonly headless?: boolean;
  readonly listen?: string;
  readonly apiVersion?: string;
  readonly acceptMulticlient?: boolean;
  readonly continue?: boolean;
  readonly onlySameUser?: boolean;
  readonly init?: string;
  readonly backend?: string;
}

export function declareHeadlessFlags(root: Command): Command {
  return root
    .option('--headless', "serve Delve's JSON-RPC API and DAP instead of showing a prompt")
    .option('-l, --listen <address>', 'HOST:PORT or unix:PATH; a free port of 127.0.0.1 by default')
    .option('--api-version <number>', 'the version of the API, which must be 2')
    .option('--accept-multiclient', 'serve several clients, and carry on when they leave')
    .option('--continue', 'with --headless: let the program run from the start')
    .option('--only-same-user', 'on loopback, admit only the user who runs sonde (the default)')
    .option('--no-only-same-user', 'admit every user of this machine');
}

export async function runHeadless(
  flags: HeadlessFlags,
  start: () => Promise<Session>,
): Promise<void> {
  const { listen = '127.0.0.1:0', apiVersion = '2', onlySameUser = true } = flags;
  if (apiVersion !== '2')
    throw new SondeError(`API version ${apiVersion} is not served; pass --api-version=2`);
  if (flags.init) warn('--init is ignored with --headless; give it to "sonde connect"');
  const [{ ApiServer }, { Served }, { METHODS }, { StartingSession }] = await Promise.all([
    import('../rpc/server/server.js'),
    import('../rpc/served.js'),
    import('../rpc/methods.js'),
    import('../rpc/server/while-recording.js'),
  ]);
  // As in Delve, --log-dest takes the announcement too, which keeps it out of the program's output.
  const log = flags.logDest === undefined ? undefined : openDestination(flags.logDest);
  const logMessage = messageLoggerFor(flags, 'rpc', log);
  const server = await ApiServer.listen(listen, { onlySameUser, warn, logMessage });
  const options = { isMulticlient: flags.acceptMulticlient };
  let onStarted = (_: Session): void => {};
  const ready = new Promise<Session>((resolve) => {
    onStarted = resolve;
  }).then((session) => new Served(session, options));
  const serve = lazy(() => {
    writeAll(log ?? 1, `API server listening at: ${server.address}\n`);
    return server.serve(new StartingSession(ready, options), async (socket) =>
      serveShared(await ready, socket, messageLoggerFor(flags, 'dap', log)),
    );
  });
  // It may take a client to end the recording, and one that leaves has no more use for it.
  if (flags.backend === 'rr') serve().then(stopRecording, stopRecording);
  try {
    await withSession(start, async (session) => {
      // Dying of a signal would leave a Unix socket's file behind.
      for (const signal of ENDING_SIGNALS) process.once(signal, () => server.close());
      for (const warning of session.warnings) warn(warning);
      onStarted(session);
      if (flags.continue)
        METHODS.Command.call(await ready, { name: 'continue' }).catch((error: Error) =>
          warn(error.message),
        );
      return serve();
    });
  } finally {
    server.close();
  }
}
