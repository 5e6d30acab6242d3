import { hex } from '../../support/bytes.js';
import { formatVariable } from '../../values/format.js';
import { BRIEF_LIMITS } from '../../values/variable.js';
import { type Command, type Invocation, requireNoArguments, UsageError } from '../command.js';

async function listVariables(invocation: Invocation, which: 'arguments' | 'locals'): Promise<void> {
  requireNoArguments(invocation);
  const { session, at, print } = invocation;
  const variables = await session.variables[which]({ ...at, limits: BRIEF_LIMITS, views: true });
  if (variables.length === 0) print(which === 'locals' ? '(no locals)' : '(no args)');
  for (const variable of variables) {
    print(
      `${variable.isShadowed ? `(${variable.name})` : variable.name} = ${formatVariable(variable)}`,
    );
  }
}

export const dataCommands: Command[] = [
  {
    name: 'print',
    aliases: ['p'],
    group: 'data',
    summary: 'Evaluate a Go expression.',
    usage: ['[goroutine <n>] [frame <m>] print <expression>'],
    async run({ session, args, at, print }) {
      if (!args) throw new UsageError('the expression is missing');
      print(
        formatVariable(
          await session.variables.evaluate(args.replace(/^-raw\s+/, ''), {
            ...at,
            views: !/^-raw\s/.test(args),
          }),
          { multiline: true },
        ),
      );
    },
  },
  {
    name: 'args',
    group: 'data',
    summary: "Show the function's arguments and results.",
    usage: ['[goroutine <n>] [frame <m>] args'],
    run: (invocation) => listVariables(invocation, 'arguments'),
  },
  {
    name: 'locals',
    group: 'data',
    summary: 'Show the local variables.',
    usage: ['[goroutine <n>] [frame <m>] locals'],
    details: 'A name in parentheses is hidden by an inner variable of the same name.',
    run: (invocation) => listVariables(invocation, 'locals'),
  },
  {
    name: 'regs',
    group: 'data',
    summary: 'Show the CPU registers.',
    usage: ['regs'],
    async run(invocation) {
      requireNoArguments(invocation);
      const registers = await invocation.session.variables.registers(invocation.at);
      const width = Math.max(...registers.map(({ name }) => name.length));
      const lines = registers.map(
        ({ name, value, size, description }) =>
          `${name.padStart(width)} = ${hex(value, size * 2)}${description ? `\t${description}` : ''}\n`,
      );
      invocation.print(lines.join(''));
    },
  },
];
