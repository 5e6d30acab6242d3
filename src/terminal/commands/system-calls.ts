import { describeErrno } from '../../engine/syscalls/errno.js';
import type { CallArgument } from '../../engine/syscalls/payload.js';
import { hex } from '../../support/bytes.js';
import { splitFirstWord, withoutQuotes } from '../../support/words.js';
import { quoteString } from '../../values/go-text.js';
import {
  type Command,
  type Invocation,
  parseCount,
  requireNoArguments,
  UsageError,
} from '../command.js';

/** Larger results are mostly addresses. */
const LARGEST_DECIMAL = 0xffffffffn;

function parseArgument(word: string): CallArgument {
  const [, sign, digits] = /^(-?)(0x[\da-f]+|0o?[0-7]+|0b[01]+|0|[1-9]\d*)$/i.exec(word) ?? [];
  if (digits) return BigInt(digits.replace(/^0(?=\d)/, '0o')) * (sign ? -1n : 1n);
  if (word.startsWith('out:')) return { size: parseCount(word.slice(4), 'a size') };
  if (/^".*"$/s.test(word)) return parseString(word);
  throw new UsageError(`${word} is not an integer, a "string" or out:<size>`);
}

function parseString(quoted: string): Buffer {
  const escapes: Record<string, string> = { n: '\n', r: '\r', t: '\t', '"': '"', '\\': '\\' };
  const text = Buffer.from(quoted.slice(1, -1))
    .toString('latin1')
    .replace(/\\(x[\da-fA-F]{2}|.?)/gs, (whole, code: string) => {
      const meant = code.length > 1 ? String.fromCharCode(Number(`0${code}`)) : escapes[code];
      if (meant === undefined) throw new UsageError(`unknown escape ${whole} in ${quoted}`);
      return meant;
    });
  return Buffer.from(`${text}\0`, 'latin1');
}

async function runSystemCall({ session: { syscalls }, args, print }: Invocation): Promise<void> {
  const [name, rest] = splitFirstWord(args);
  if (name === '-memory') return syscalls.setWorkingMemory(parseCount(rest, 'a size in bytes'));
  if (!name) throw new UsageError('the system call is missing');
  const words = rest.match(/"(?:\\.|[^"\\])*"|\S+/gs) ?? [];
  const call = /^\d+$/.test(name) ? Number(name) : name;
  const { value, errno, outputs } = await syscalls.call(call, words.map(parseArgument));
  if (errno) return print(`-1 ${describeErrno(errno)}`);
  print(value > LARGEST_DECIMAL ? `${value} (${hex(value)})` : String(value));
  for (const bytes of outputs) print(`\t${describeBuffer(bytes)}`);
}

function describeBuffer(bytes: Buffer): string {
  const runs = bytes
    .toString('latin1')
    .split(/(\0{8,})/)
    .filter(Boolean);
  const parts = runs.map((run) =>
    /^\0{8}/.test(run) ? `<${run.length} zeros>` : quoteString(Buffer.from(run, 'latin1')),
  );
  return parts.join(' ') || '""';
}

export const systemCallCommands: Command[] = [
  {
    name: 'syscall',
    group: 'other',
    summary: 'Make the process run a system call.',
    usage: ['syscall <name> [<argument>...]', 'syscall -memory <bytes>'],
    details:
      'The call is given by its name or number. An argument is an integer, a "string", or out:<size>\n' +
      'for a buffer that is printed afterwards. Strings and buffers must fit the working memory,\n' +
      'whose size -memory sets. Ctrl-C abandons a call that blocks.',
    run: runSystemCall,
  },
  {
    name: 'fds',
    group: 'other',
    summary: 'List the file descriptors of the process.',
    usage: ['fds'],
    async run(invocation) {
      requireNoArguments(invocation);
      const descriptors = await invocation.session.syscalls.descriptors();
      const width = String(descriptors.at(-1)?.fd).length;
      for (const { fd, file } of descriptors)
        invocation.print(`${String(fd).padStart(width)} ${file}`);
    },
  },
  {
    name: 'redirect',
    group: 'other',
    summary: 'Point a file descriptor of the process at a file.',
    usage: ['redirect <fd> <path>'],
    details:
      'The process opens the file itself, with its own rights. Output is appended, to a file that is\n' +
      'created if need be. Descriptor 0, and any other that is read-only, reads the file instead.',
    async run({ session, args }) {
      const [word, path] = splitFirstWord(args);
      const fd = parseCount(word, 'a file descriptor');
      if (!path) throw new UsageError('the path is missing');
      await session.syscalls.redirect(fd, withoutQuotes(path));
    },
  },
];
