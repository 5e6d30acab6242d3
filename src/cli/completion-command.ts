// Completion scripts, written from the declarations of the commands and flags. They start no
// process, so Tab answers at once.

import { Argument, type Command, type Option } from 'commander';
import { writeAll } from '../terminal/output.js';

interface Subcommand {
  readonly name: string;
  readonly summary: string;
  /** Without the global ones. */
  readonly options: readonly Option[];
  /** What its argument can be. Otherwise files are offered. */
  readonly choices?: readonly string[];
}

const WRITERS = { bash: bashScript, zsh: zshScript, fish: fishScript };

export function declareCompletionCommand(root: Command): void {
  root
    .command('completion')
    .summary('print a script that makes Tab complete sonde in a shell')
    .description(
      "Print a completion script. Put the line for your shell in the shell's start-up file:\n\n" +
        '\tsource <(sonde completion bash)\n' +
        '\tsource <(sonde completion zsh)\n' +
        '\tsonde completion fish | source',
    )
    .addArgument(new Argument('<shell>').choices(Object.keys(WRITERS)))
    .action((shell: keyof typeof WRITERS) => {
      const globals = root.createHelp().visibleOptions(root);
      writeAll(1, WRITERS[shell](subcommandsOf(root), globals));
    });
}

function subcommandsOf(root: Command): Subcommand[] {
  const help = root.createHelp();
  const commands = help.visibleCommands(root);
  return commands.map((command) => ({
    name: command.name(),
    summary: help.subcommandDescription(command),
    options: command.options.filter(({ hidden }) => !hidden),
    choices:
      command.name() === 'help'
        ? commands.map((other) => other.name())
        : command.registeredArguments[0]?.argChoices,
  }));
}

function flagsOf({ short, long }: Option): string[] {
  return [short, long].filter((flag) => flag !== undefined);
}

function quoted(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

function bashScript(commands: readonly Subcommand[], globals: readonly Option[]): string {
  const valued = [...globals, ...commands.flatMap(({ options }) => options)].filter(
    ({ required }) => required,
  );
  const valuedFlags = [...new Set(valued.flatMap(flagsOf))].join('|');
  const values = valued.flatMap((option) =>
    option.argChoices
      ? `${flagsOf(option).join('|')}) words='${option.argChoices.join(' ')}' ;;`
      : [],
  );
  const cases = commands.map(
    ({ name, options, choices = [] }) =>
      `${name}) flags='${options.flatMap(flagsOf).join(' ')}' words='${choices.join(' ')}' ;;`,
  );
  return `_sonde() {
  local word=\${COMP_WORDS[COMP_CWORD]} command= option= flags= words= index
  for ((index = 1; index < COMP_CWORD; index++)); do
    case $option,\${COMP_WORDS[index]} in
      *,=) ;;
      -*) option= ;;
      ,--) return ;;
      ,${valuedFlags.replaceAll('|', '|,')}) option=\${COMP_WORDS[index]} ;;
      ,-*) ;;
      *) command=\${command:-\${COMP_WORDS[index]}} ;;
    esac
  done
  case \${option:-$command} in
    '') words='${commands.map(({ name }) => name).join(' ')}' ;;
    ${[...values, ...cases].join('\n    ')}
  esac
  if [[ -z $option && $word == -* ]]; then words="$flags ${globals.flatMap(flagsOf).join(' ')}"; fi
  COMPREPLY=($(compgen -W "$words" -- "\${word#=}"))
}
complete -o default -F _sonde sonde
`;
}

function zshScript(commands: readonly Subcommand[], globals: readonly Option[]): string {
  const action = (choices?: readonly string[]): string =>
    choices ? `(${choices.join(' ')})` : '_files';
  const specs = (options: readonly Option[]): string[] =>
    options.flatMap((option) =>
      flagsOf(option).map((flag) => {
        const about = `[${option.description.replace(/[[\]:\\]/g, '\\$&')}]`;
        if (!option.required) return quoted(flag + about);
        return quoted(
          `*${flag}${flag === option.long ? '=' : '+'}${about}:value:${action(option.argChoices)}`,
        );
      }),
    );
  const cases = commands.map(
    ({ name, options, choices }) =>
      `${name}) _arguments -S $globals ${[...specs(options), quoted(`*:argument:${action(choices)}`)].join(' ')} ;;`,
  );
  return `#compdef sonde
_sonde() {
  local curcontext=$curcontext state state_descr line
  local -A opt_args
  local -a globals=(
    ${specs(globals).join('\n    ')}
  )
  local -a subcommands=(
    ${commands.map(({ name, summary }) => quoted(`${name}:${summary}`)).join('\n    ')}
  )
  _arguments -C $globals '(-)1:command:->command' '(-)*::argument:->rest' && return
  case $state,$line[1] in
    command,*) _describe command subcommands ;;
    ${cases.map((text) => `rest,${text}`).join('\n    ')}
  esac
}
if [[ $funcstack[1] == _sonde ]]; then _sonde "$@"; else compdef _sonde sonde; fi
`;
}

function fishScript(commands: readonly Subcommand[], globals: readonly Option[]): string {
  const describe = ({ short, long, required, argChoices, description }: Option): string => {
    const value = argChoices ? `-xa '${argChoices.join(' ')}'` : required && '-r';
    const words = [short && `-s ${short.slice(1)}`, long && `-l ${long.slice(2)}`, value];
    return `${words.filter(Boolean).join(' ')} -d ${quoted(description)}`;
  };
  const lines = commands.flatMap(({ name, summary, options, choices }) => {
    const inside = `-n '__sonde_is_in ${name}'`;
    return [
      `-n '__sonde_is_in ""' -fa ${name} -d ${quoted(summary)}`,
      ...options.map((option) => `${inside} ${describe(option)}`),
      ...(choices ? [`${inside} -fa '${choices.join(' ')}'`] : []),
    ];
  });
  const valued = globals.filter(({ required }) => required).flatMap(flagsOf);
  return `function __sonde_is_in
  set -l words (commandline -opc)[2..]
  while string match -q -- '-*' "$words[1]"
    contains -- $words[1] ${valued.join(' ')}; and set -e words[1]
    set -e words[1]
  end
  test "$words[1]" = "$argv[1]"
end
${[...globals.map(describe), ...lines].map((line) => `complete -c sonde ${line}\n`).join('')}`;
}
