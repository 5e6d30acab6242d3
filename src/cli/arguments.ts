import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import type { Argument } from '../stubs/launch-script.js';

interface SplitArguments {
  readonly own: string[];
  /** What follows `--`. */
  readonly program: Argument[];
}

export function splitArguments(args: readonly string[]): SplitArguments {
  const separator = args.indexOf('--');
  if (separator < 0) return { own: [...args], program: [] };
  return { own: args.slice(0, separator), program: withOriginalBytes(args.slice(separator + 1)) };
}

/** Node has already replaced the bytes that are not UTF-8, but Linux still has them. */
function withOriginalBytes(args: string[]): Argument[] {
  if (process.platform !== 'linux' || !args.some((argument) => argument.includes('\ufffd')))
    return args;
  const all = readFileSync('/proc/self/cmdline', 'latin1').split('\0').slice(0, -1);
  return all.slice(-args.length).map((text) => {
    const bytes = Buffer.from(text, 'latin1');
    return isUtf8(bytes) ? bytes.toString() : bytes;
  });
}

/** Go's flags take `--flag=true` and `--flag=false`, and scripts written for Delve use them. */
export function normalizeSwitches(
  args: readonly string[],
  switches: ReadonlySet<string>,
): string[] {
  return args.flatMap((argument) => {
    const [, flag = '', value] = /^(--[\w-]+)=(true|false)$/.exec(argument) ?? [];
    if (!switches.has(flag)) return argument;
    return value === 'true' ? flag : [];
  });
}
