import type { Command } from 'commander';
import { settingsFrom } from '../config/keys.js';
import { SondeError } from '../support/errors.js';
import { type InteractiveFlags, preparePrompt } from './interactive.js';
import { scriptRunner } from './scripts.js';
import { userConfig } from './user-config.js';

export function declareConnectCommand(root: Command): void {
  root
    .command('connect <address>')
    .description('open the prompt on a headless sonde or Delve, at HOST:PORT or unix:PATH')
    .action((address: string, _, command: Command) => connect(command.optsWithGlobals(), address));
}

/** The session is the server's, so a signal that ends us leaves it to the server. */
async function connect(flags: InteractiveFlags, address: string): Promise<void> {
  if (flags.headless) throw new SondeError('connect is a client; it cannot be --headless');
  const openTerminal = await preparePrompt(flags);
  const [{ ApiClient }, { remoteDebugger }] = await Promise.all([
    import('../rpc/remote/client.js'),
    import('../rpc/remote/debugger.js'),
  ]);
  const client = await ApiClient.connect(address);
  try {
    const session = await remoteDebugger(client, settingsFrom(userConfig().values));
    const terminal = openTerminal(
      session,
      scriptRunner(session, async () => client.call.bind(client)),
    );
    process.on('SIGINT', () => terminal.interrupt());
    await terminal.run(flags.init);
  } finally {
    client.close();
  }
}
