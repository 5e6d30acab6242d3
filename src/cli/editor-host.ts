import type { Socket } from 'node:net';
import type { Writable } from 'node:stream';
import { finished } from 'node:stream/promises';
import type { Link } from '../dap/connection.js';
import type { CommandConsole, Host } from '../dap/host.js';
import type { Served } from '../rpc/served.js';
import type { Session } from '../session/session.js';
import { parseGoroutineFilters } from '../terminal/commands/goroutine-list.js';
import { NO_INPUT } from '../terminal/input.js';
import { Terminal } from '../terminal/terminal.js';
import { localScriptRunner } from './scripts.js';
import { userConfig } from './user-config.js';

const HANG_UP_MS = 2000;

/** The part of the prompt that the DAP server borrows. */
export const EDITOR_HOST: Host = { openConsole, parseGoroutineFilters };

/** An editor on a headless server's port. */
export async function serveShared(
  served: Served,
  socket: Socket,
  logMessage: Link['logMessage'],
): Promise<'left' | 'detached'> {
  const { serveDap } = await import('../dap/server.js');
  const {
    session,
    options: { isMulticlient = false },
  } = served;
  const shared = { session, isMulticlient, inTurn: served.inTurn.bind(served) };
  const livesOn = await serveDap(
    { input: socket, output: socket, logMessage },
    { ...EDITOR_HOST, shared },
  );
  await hangUp(socket);
  return livesOn ? 'left' : 'detached';
}

function openConsole(session: Session): CommandConsole {
  let output = '';
  const write = (text: string): void => {
    output += text;
  };
  const terminal = new Terminal(session, {
    ...{ input: NO_INPUT, write, writeError: write, isGuest: true },
    configFile: userConfig(),
    runScript: localScriptRunner(session),
  });
  return {
    execute: async (at, line) => {
      output = '';
      const exit = await terminal.executeIn(at, line);
      return { output, exit };
    },
    complete: (at, line) => terminal.completeIn(at, line),
    interrupt: () => terminal.interrupt(),
  };
}

/** Sends what is left, unless the client has stopped reading. */
export async function hangUp(output: Writable): Promise<void> {
  await finished(output.end(), { readable: false, signal: AbortSignal.timeout(HANG_UP_MS) }).catch(
    () => {},
  );
  output.destroy();
}
