import { type Command, InvalidArgumentError } from 'commander';

const UNITS_MS = new Map([
  ['ms', 1],
  ['s', 1000],
  ['m', 60_000],
  ['h', 3_600_000],
]);
/** Node's timers hold 31 bits. */
const LONGEST_MS = 576 * 3_600_000;

/** As Go writes one, such as `1m30s`, in milliseconds. */
export function parseDuration(text: string): number {
  if (!/^(0|(\d*\.?\d+(ms|s|m|h))+)$/.test(text))
    throw new InvalidArgumentError('It must have a unit, as in 500ms, 30s or 1m30s.');
  let total = 0;
  for (const [, count, unit = ''] of text.matchAll(/([\d.]+)([a-z]+)/g))
    total += Number(count) * (UNITS_MS.get(unit) ?? 0);
  if (total > LONGEST_MS) throw new InvalidArgumentError('The most is 576h; 0 means no limit.');
  return total;
}

/** All that follows the binary of `sonde run` is the program's, so it gets a `--` before it. */
export function separateRunArguments(args: readonly string[], root: Command): readonly string[] {
  const run = root.commands.find((command) => command.name() === 'run');
  const valued = [...root.options, ...(run?.options ?? [])]
    .filter(({ required }) => required)
    .flatMap(({ long, short }) => [long, short]);
  const nextWord = (from: number): number => {
    let at = from;
    while (args[at]?.startsWith('-') && args[at] !== '--') at += valued.includes(args[at]) ? 2 : 1;
    return at;
  };
  const subcommand = nextWord(0);
  if (args[subcommand] !== 'run') return args;
  const at = nextWord(subcommand + 1);
  const [binary, ...rest] = args.slice(args[at] === '--' ? at + 1 : at);
  if (binary === undefined) return args;
  return [...args.slice(0, at), binary, '--', ...(rest[0] === '--' ? rest.slice(1) : rest)];
}
