import { splitFirstWord, splitWords } from '../../support/words.js';
import { type Command, UsageError } from '../command.js';

function changedList(list: readonly string[], args: string): readonly string[] {
  const [option, path, extra] = splitWords(args);
  if (option === '-clear' && !path) return [];
  if (option === '-add' && path && !extra) return [...list, path];
  if (option === '-rm' && path && !extra) return list.filter((kept) => kept !== path);
  throw new UsageError(`unexpected "${args}"`);
}

export const configCommands: Command[] = [
  {
    name: 'config',
    group: 'other',
    summary: 'Show or change a setting.',
    usage: [
      'config -list',
      'config just-my-code <true|false>',
      'config debug-info-directories -add <path> | -rm <path> | -clear',
    ],
    run({ session: { settings }, args, print }) {
      const [key, value] = splitFirstWord(args);
      if (args === '-list') {
        print(`just-my-code           ${settings.justMyCode}`);
        print(`debug-info-directories [${settings.debugInfoDirectories.join(' ')}]`);
      } else if (key === 'just-my-code' && (value === 'true' || value === 'false')) {
        settings.justMyCode = value === 'true';
      } else if (key === 'debug-info-directories') {
        settings.debugInfoDirectories = changedList(settings.debugInfoDirectories, value);
      } else throw new UsageError(args ? `unexpected "${args}"` : 'the setting is missing');
    },
  },
];
