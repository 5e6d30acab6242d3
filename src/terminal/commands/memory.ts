// The machine's view of the data: bytes and registers.

import { decodeUnsigned, hex } from '../../support/bytes.js';
import { SondeError } from '../../support/errors.js';
import { splitFirstWord } from '../../support/words.js';
import { withoutControls } from '../../values/go-text.js';
import { BRIEF_LIMITS } from '../../values/variable.js';
import { type Command, type Invocation, parseCount, UsageError } from '../command.js';

interface NumberFormat {
  readonly columns: number;
  show(value: bigint, size: number): string;
}

interface Examination {
  /** Undefined for the bytes as text. */
  format?: NumberFormat;
  count: number;
  size: number;
  expression: string;
}

const HEX: NumberFormat = { columns: 8, show: (value, size) => hex(value, size * 2) };
const padded = (
  radix: number,
  digitsPerByte: number,
  columns: number,
  prefix = '',
): NumberFormat => ({
  columns,
  show: (value, size) => prefix + value.toString(radix).padStart(size * digitsPerByte, '0'),
});
const FORMATS: readonly (readonly [RegExp, NumberFormat | undefined])[] = [
  [/^hex(adecimal)?$/, HEX],
  [/^dec(imal)?$/, padded(10, 3, 8)],
  [/^oct(al)?$/, padded(8, 3, 8, '0')],
  [/^bin(ary)?$/, padded(2, 8, 4)],
  [/^raw$/, undefined],
];
const MAX_BYTES = 1 << 16;

function parseExamination(args: string): Examination {
  const request: Examination = { format: HEX, count: 1, size: 1, expression: '' };
  for (let rest = args; rest; ) {
    const [word, afterWord] = splitFirstWord(rest);
    const [value, afterValue] = splitFirstWord(afterWord);
    if (word === '-x') return { ...request, expression: afterWord };
    if (word === '-count' || word === '-len') request.count = parseCount(value, 'a count');
    else if (word === '-size') request.size = parseCount(value, 'a size');
    else if (word === '-fmt') {
      const found = FORMATS.find(([name]) => name.test(value));
      if (!found) throw new UsageError(`"${value}" is not one of hex, dec, oct, bin and raw`);
      request.format = found[1];
    } else if (/^\d\w*$/.test(word) && !request.expression) request.expression = word;
    else throw new UsageError(`unexpected "${word}"`);
    rest = word.startsWith('-') ? afterValue : afterWord;
  }
  return request;
}

async function addressOf({ session, at }: Invocation, expression: string): Promise<bigint> {
  const variable = await session.variables.evaluate(expression, { ...at, limits: BRIEF_LIMITS });
  const { kind, type, value, base, unreadable } = variable;
  if (unreadable) throw new SondeError(`${expression} is unreadable: ${unreadable}`);
  if (kind === 'int' || kind === 'uint') return BigInt(value);
  if (['pointer', 'unsafe-pointer', 'slice', 'string'].includes(kind)) return base;
  throw new SondeError(`${type || value} is not an address; try &${expression}`);
}

async function examineMemory(invocation: Invocation): Promise<void> {
  const { format, count, size, expression } = parseExamination(invocation.args);
  if (!expression) throw new UsageError('the address is missing');
  if (size < 1 || size > 8) throw new UsageError('the size must be from 1 to 8');
  if (count < 1 || count * size > MAX_BYTES) {
    throw new UsageError(`the count must be at least 1, and cover at most ${MAX_BYTES} bytes`);
  }
  const address = await addressOf(invocation, expression);
  const { bytes, littleEndian } = await invocation.session.variables.readMemory(
    address,
    count * size,
  );
  if (!format) return invocation.print(withoutControls(bytes));
  const cells = Array.from({ length: count }, (_, index) => {
    const cell = bytes.subarray(index * size, (index + 1) * size);
    return format.show(decodeUnsigned(cell, { littleEndian, pointerSize: size }), size);
  });
  const width = (address + BigInt(bytes.length)).toString(16).length;
  for (let index = 0; index < count; index += format.columns) {
    const row = cells.slice(index, index + format.columns).map((cell) => `${cell}   `);
    invocation.print(`${hex(address + BigInt(index * size), width)}:   ${row.join('')}`);
  }
}

export const memoryCommands: Command[] = [
  {
    name: 'examinemem',
    aliases: ['x'],
    group: 'data',
    summary: 'Show raw memory.',
    usage: [
      'examinemem [-fmt <format>] [-count <count>] [-size <size>] <address>',
      'examinemem [-fmt <format>] [-count <count>] [-size <size>] -x <expression>',
    ],
    details:
      'It shows <count> numbers of <size> bytes each, as hex (the default), dec, oct or bin, or as raw\n' +
      'text. The expression is an integer, a pointer, or a slice or string whose data is meant.',
    run: examineMemory,
  },
  {
    name: 'regs',
    group: 'data',
    summary: 'Show the CPU registers.',
    usage: ['[goroutine <n>] [frame <m>] regs [-a]'],
    details: "-a adds the vector and floating-point registers. A caller's frame has only a few.",
    async run({ session, args, at, print }) {
      if (args && args !== '-a') throw new UsageError(`unexpected "${args}"`);
      const registers = await session.variables.registers({ ...at, all: args === '-a' });
      const width = Math.max(...registers.map(({ name }) => name.length));
      const lines = registers.map(
        ({ name, value, size, description }) =>
          `${name.padStart(width)} = ${hex(value, size * 2)}${description ? `\t${description}` : ''}\n`,
      );
      print(lines.join(''));
    },
  },
];
