import { parseExpression } from '../../expression/parser.js';
import type { Node } from '../../expression/syntax.js';
import { ignoreFailure, SondeError } from '../../support/errors.js';
import { formatVariable } from '../../values/format.js';
import { type Command, type Invocation, UsageError } from '../command.js';

async function assert(invocation: Invocation): Promise<void> {
  const { session, args, at } = invocation;
  if (!args) throw new UsageError('the expression is missing');
  const { kind, type, value, unreadable } = await session.variables.evaluate(args, at);
  if (unreadable) throw new SondeError(`cannot read ${args}: ${unreadable}`);
  if (kind !== 'bool') throw new SondeError(`${args} is not a boolean: it is ${type || kind}`);
  if (value === 'true') return;
  const sources = operandsOf(parseExpression(args).root).map(({ start, end }) =>
    args.slice(start, end),
  );
  const lines = [`assertion failed: ${args}`];
  for (const source of new Set(sources.filter((text) => text !== args))) {
    const operand = await session.variables.evaluate(source, at).catch(ignoreFailure);
    // A length comes as a constant too, though the source does not tell it.
    if (operand && (operand.origin !== 'constant' || /\b(len|cap)\(/.test(source)))
      lines.push(`\t${source} = ${formatVariable(operand)}`);
  }
  throw new SondeError(lines.join('\n'));
}

/** What the comparisons and the logical operators work on. */
function operandsOf(node: Node): Node[] {
  if (node.kind === 'group') return operandsOf(node.inner);
  if (node.kind === 'unary' && node.operator === '!') return operandsOf(node.operand);
  if (node.kind === 'binary' && /^(&&|\|\||[=!<>]=|[<>])$/.test(node.operator))
    return [node.left, node.right].flatMap(operandsOf);
  const isPlain = node.kind === 'literal' || (node.kind === 'name' && node.name === 'nil');
  return isPlain ? [] : [node];
}

export const assertCommands: Command[] = [
  {
    name: 'assert',
    group: 'data',
    summary: 'Fail unless an expression is true.',
    usage: ['assert <expression>'],
    details:
      'It prints nothing if it is, and otherwise the values that were compared. Under --batch, a\n' +
      'failure ends sonde with status 1.',
    run: assert,
  },
];
