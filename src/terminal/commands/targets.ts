import { hex } from '../../support/bytes.js';
import { SondeError } from '../../support/errors.js';
import { splitFirstWord } from '../../support/words.js';
import {
  type Command,
  type Invocation,
  parseCount,
  requireNoArguments,
  UsageError,
} from '../command.js';

async function followExec(
  { session: { targets }, print }: Invocation,
  args: string,
): Promise<void> {
  const [option, pattern] = splitFirstWord(args);
  if (option === '-on' || args === '-off') await targets.followExec(option === '-on', pattern);
  else if (args) throw new UsageError(`unexpected "${args}"`);
  else print(`Follow exec is ${(await targets.followsExec()) ? 'enabled' : 'disabled'}.`);
}

export const targetCommands: Command[] = [
  {
    name: 'target',
    group: 'other',
    summary: 'Debug child processes too.',
    usage: ['target follow-exec [-on [<regex>] | -off]', 'target list', 'target switch <pid>'],
    details:
      'With follow-exec on, breakpoints also apply in each child whose command line matches the\n' +
      'regex. Other children run untouched.',
    async run(invocation) {
      const { session, print, state } = invocation;
      const [action, args] = splitFirstWord(invocation.args);
      if (action === 'follow-exec') await followExec(invocation, args);
      else if (action === 'list') {
        for (const { pid, commandLine, isSelected } of await session.targets.list())
          print(`${isSelected ? '*' : ' '} ${pid} ${commandLine}`);
      } else if (action === 'switch') {
        await session.targets.select(parseCount(args, 'a process id'));
        state.frame = 0;
      } else throw new UsageError(action ? `unexpected "${action}"` : 'the action is missing');
    },
  },
  {
    name: 'libraries',
    group: 'other',
    summary: 'List the shared libraries and plugins that are loaded.',
    usage: ['libraries'],
    async run(invocation) {
      if (/^-d\b/.test(invocation.args))
        throw new SondeError(
          'sonde downloads no debug information; fetch the file with debuginfod-find, ' +
            'put it in one of the debug-info-directories, and restart',
        );
      requireNoArguments(invocation);
      const libraries = await invocation.session.targets.libraries();
      const width = String(libraries.length).length;
      libraries.forEach(({ address, path, hasDebugInfo }, index) => {
        invocation.print(
          `${String(index).padStart(width)}. ${hex(address)} ${path}${hasDebugInfo ? '' : ' (no debug information)'}`,
        );
      });
    },
  },
];
