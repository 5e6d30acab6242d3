import type { Server } from '../../session/debugger.js';
import { SondeError } from '../../support/errors.js';
import { type Command, type Invocation, UsageError } from '../command.js';

/** Enter means yes, as in Delve. When nobody answers, nothing that others may be using is ended. */
async function confirm({ choose }: Invocation, question: string): Promise<boolean> {
  return ((await choose(`${question} [Y/n] `, ['y', 'n', ''])) ?? 'n') !== 'n';
}

async function leaveServer(invocation: Invocation, server: Server): Promise<void> {
  const { session } = invocation;
  const news = session.hasExited ? 'Remote process has exited. ' : '';
  const question = `${news}Would you like to kill the headless instance?`;
  if (server.isMulticlient && !(await confirm(invocation, question)))
    return server.disconnect('stay');
  const asks = session.isAttached && !session.hasExited;
  const kills = !asks || (await confirm(invocation, 'Would you like to kill the process?'));
  return session.close(kills ? 'kill' : 'detach');
}

export const generalCommands: Command[] = [
  {
    name: 'exit',
    aliases: ['quit', 'q'],
    group: 'other',
    summary: 'Leave the debugger.',
    usage: ['exit [-c|-d]'],
    details:
      'A program that sonde started is killed. For one that it attached to, it asks.\n' +
      'With -d, the program runs on by itself. With -c, it runs on under the server that\n' +
      '"sonde connect" is talking to, which must have --accept-multiclient.',
    async run(invocation) {
      const { args, state, session } = invocation;
      const { server } = session;
      if (!['', '-c', '-d'].includes(args)) throw new UsageError(`unexpected "${args}"`);
      if (args === '-c' && !server?.isMulticlient)
        throw new SondeError('not connected to an --accept-multiclient server');
      // Once a server has been left, the closing that follows does nothing.
      state.exit = args || server ? 'detach' : 'ask';
      if (args === '-c') await server?.disconnect('continue');
      else if (server && !args) await leaveServer(invocation, server);
    },
  },
];
