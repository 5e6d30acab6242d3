import type { Command } from 'commander';
import type { Link } from '../dap/connection.js';
import { dial } from '../rpc/address.js';
import { SondeError } from '../support/errors.js';
import { makeOptimiserPatient } from '../support/optimiser.js';
import { writeAll } from '../terminal/output.js';
import { EDITOR_HOST, hangUp } from './editor-host.js';
import { commonOptionsFrom, type Flags } from './flags.js';
import { messageLoggerFor, openDestination } from './logging.js';
import { ENDING_SIGNALS } from './shutdown.js';
import { warn } from './user-config.js';

interface DapFlags extends Flags {
  readonly clientAddr?: string;
}

export function declareDapCommand(root: Command): void {
  root
    .command('dap')
    .summary('serve an editor over the Debug Adapter Protocol')
    .description(
      'Serve one editor over the Debug Adapter Protocol: on stdin and stdout, or with --listen or\n' +
        '--client-addr on a socket. The editor says what to launch or attach to.',
    )
    .option('--client-addr <address>', 'dial an editor that waits at HOST:PORT or unix:PATH')
    .action((_, command: Command) => serveEditor(command.optsWithGlobals()));
}

async function serveEditor(flags: DapFlags): Promise<void> {
  const { listen, clientAddr, disableAslr, onlySameUser = true } = flags;
  if (listen && clientAddr) throw new SondeError('choose one of --listen and --client-addr');
  if (flags.acceptMulticlient) warn('"sonde dap" serves one client; for more, use --headless');
  const isOnStdio = !listen && !clientAddr;
  const defaults = { ...commonOptionsFrom(flags), disableAslr };
  const log = flags.logDest === undefined ? undefined : openDestination(flags.logDest);
  const logMessage = messageLoggerFor(flags, 'dap', log);
  const { serveDap } = await import('../dap/server.js');
  makeOptimiserPatient();
  const ending = new AbortController();
  for (const signal of ENDING_SIGNALS) process.on(signal, () => ending.abort());
  const serve = async (input: Link['input'], output: Link['output']): Promise<void> => {
    try {
      await serveDap(
        { input, output, logMessage },
        { ...EDITOR_HOST, defaults, isOnStdio },
        ending.signal,
      );
    } finally {
      if (isOnStdio) input.destroy();
      else await hangUp(output);
    }
  };
  if (clientAddr) {
    const socket = await dial(clientAddr, { allowHalfOpen: true });
    return serve(socket, socket);
  }
  if (!listen) return serve(process.stdin, process.stdout);
  const { ApiServer } = await import('../rpc/server/server.js');
  const server = await ApiServer.listen(listen, { onlySameUser, warn });
  try {
    writeAll(log ?? 1, `DAP server listening at: ${server.address}\n`);
    const socket = await server.firstClient(ending.signal);
    if (socket) await serve(socket, socket);
  } finally {
    server.close();
  }
}
