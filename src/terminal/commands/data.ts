import { limitsFrom } from '../../config/keys.js';
import { tokenize } from '../../expression/tokens.js';
import { hex } from '../../support/bytes.js';
import { splitFirstWord } from '../../support/words.js';
import { formatVariable } from '../../values/format.js';
import { BRIEF_LIMITS } from '../../values/variable.js';
import { type Command, type Invocation, UsageError } from '../command.js';
import { describeLocation } from '../goroutine-listing.js';
import { evaluateRequest, formatAnswer, parsePrintRequest } from '../printing.js';
import { displayCommand } from './display.js';
import { memoryCommands } from './memory.js';

const MAX_WAITERS = 100;
const LISTS = { args: 'arguments', locals: 'locals', vars: 'globals' } as const;
const LIST_DETAILS = '-v shows each in full, as print does. The pattern selects by name.';

async function listVariables(invocation: Invocation, which: keyof typeof LISTS): Promise<void> {
  const { session, config, args, at, print } = invocation;
  const [first, rest] = splitFirstWord(args);
  const isVerbose = first === '-v';
  const pattern = isVerbose ? rest : args;
  if (pattern.startsWith('-')) throw new UsageError(`unexpected "${pattern}"`);
  const limits = isVerbose ? limitsFrom(config) : BRIEF_LIMITS;
  const variables = await session.variables[LISTS[which]]({ ...at, pattern, limits, views: true });
  if (variables.length === 0) print(`(no ${which})`);
  for (const variable of variables) {
    const name = variable.isShadowed ? `(${variable.name})` : variable.name;
    print(`${name} = ${formatVariable(variable, { multiline: isVerbose })}`);
  }
}

async function printExpression(invocation: Invocation): Promise<void> {
  const request = parsePrintRequest(invocation.args);
  const variable = await evaluateRequest(invocation, request);
  invocation.print(formatAnswer(variable, request, invocation.config, true));
  if (variable.kind === 'chan' && !variable.unreadable) {
    await printWaiters(invocation, request.expression);
  }
}

async function printWaiters(
  { session, at, print, config }: Invocation,
  expression: string,
): Promise<void> {
  const filters = [{ kind: 'channel', expression }] as const;
  const { goroutines } = await session.goroutines.list({ at, filters, count: MAX_WAITERS + 1 });
  if (goroutines.length > 0) print('\nGoroutines waiting on this channel:');
  for (const { id, user, waitReason } of goroutines.slice(0, MAX_WAITERS)) {
    print(
      `  Goroutine ${id} - User: ${describeLocation(user, config)} [${waitReason ?? 'waking'}]`,
    );
  }
  if (goroutines.length > MAX_WAITERS) print('  ...and more; "goroutines -chan" lists them all');
}

async function whatIs({ session, args, at, print, config }: Invocation): Promise<void> {
  if (!args) throw new UsageError('the expression is missing');
  const type = /^"[^"]*"$/.test(args) ? undefined : await session.variables.describeType(args, at);
  if (type) {
    const { kind, size, fields, methods } = type;
    print(`${kind} type, size: ${size} bytes`);
    const width = Math.max(...fields.map(({ name }) => name.length));
    if (fields.length > 0) print('Fields:');
    for (const field of fields) print(`\t${field.name.padEnd(width)}  ${field.type}`);
    if (methods.length > 0) print(['Methods:', ...methods].join('\n\t'));
    return;
  }
  const variable = await session.variables.evaluate(args, { ...at, limits: BRIEF_LIMITS });
  const { kind, origin, children } = variable;
  const untyped = kind === 'void' ? 'nil' : `untyped ${kind}`;
  print(origin === 'register' ? 'CPU Register' : variable.type || untyped);
  if (variable.realType !== variable.type) print(`Real type: ${variable.realType}`);
  if (kind === 'interface' && children[0]) print(`Concrete type: ${children[0].type}`);
  if (config['show-location-expr'] && !origin)
    print(`location: ${variable.address ? hex(variable.address) : 'not in memory'}`);
}

export const dataCommands: Command[] = [
  {
    name: 'print',
    aliases: ['p'],
    group: 'data',
    summary: 'Evaluate a Go expression.',
    usage: ['[goroutine <n>] [frame <m>] print [-raw] [%format] <expression>'],
    details:
      "The format is a verb of Go's fmt, such as %x or %.2f. -raw shows the fields of a value that\n" +
      'has a view. Reslice a string, slice or map to see what was left out: print m[64:]',
    run: printExpression,
  },
  {
    name: 'set',
    group: 'data',
    summary: 'Change a variable.',
    usage: ['[goroutine <n>] [frame <m>] set <variable> = <value>'],
    details: 'Any value can be assigned that needs no new memory in the program.',
    run({ session, args, at }) {
      const sign = tokenize(args).find(({ text }) => text === '=');
      if (!sign) throw new UsageError('the "=" is missing');
      const [target, value] = [args.slice(0, sign.start), args.slice(sign.end)];
      return session.variables.set(target.trim(), value.trim(), at);
    },
  },
  {
    name: 'whatis',
    group: 'data',
    summary: 'Show the type of an expression, or describe a type.',
    usage: ['whatis <expression>', 'whatis <type>'],
    run: whatIs,
  },
  {
    name: 'args',
    group: 'data',
    summary: "Show the function's arguments and results.",
    usage: ['[goroutine <n>] [frame <m>] args [-v] [<regex>]'],
    details: LIST_DETAILS,
    run: (invocation) => listVariables(invocation, 'args'),
  },
  {
    name: 'locals',
    group: 'data',
    summary: 'Show the local variables.',
    usage: ['[goroutine <n>] [frame <m>] locals [-v] [<regex>]'],
    details: `${LIST_DETAILS}\nA name in parentheses is hidden by an inner variable of the same name.`,
    run: (invocation) => listVariables(invocation, 'locals'),
  },
  {
    name: 'vars',
    group: 'data',
    summary: 'Show the package variables.',
    usage: ['vars [-v] [<regex>]'],
    details: LIST_DETAILS,
    run: (invocation) => listVariables(invocation, 'vars'),
  },
  displayCommand,
  ...memoryCommands,
];
