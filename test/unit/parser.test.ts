import { expect, test } from 'vitest';
import { parseExpression } from '../../src/expression/parser.js';

function bracket(source) {
  const show = (node) => {
    if (node.kind === 'binary') return `(${show(node.left)} ${node.operator} ${show(node.right)})`;
    if (node.kind === 'unary') return `(${node.operator}${show(node.operand)})`;
    return source.slice(node.start, node.end);
  };
  return show(parseExpression(source).root);
}

test.each([
  ['a + b * c', '(a + (b * c))'],
  ['a - b - c', '((a - b) - c)'],
  ['a | b << 2 == c && !d || e', '((((a | (b << 2)) == c) && (!d)) || e)'],
  ['-*p.x[1] &^ 0x_f', '((-(*p.x[1])) &^ 0x_f)'],
  ['x.(map[string]interface{})["k"] + 1.5e3', '(x.(map[string]interface{})["k"] + 1.5e3)'],
  ['[]byte("a+b")[1:2:3]', '[]byte("a+b")[1:2:3]'],
])('%s', (source, expected) => {
  expect(bracket(source)).toBe(expected);
});

test.each([
  ['a +', 'expected an operand, found the end'],
  ['a b', 'expected an operator or the end, found "b"\n\ta b\n\t  ^'],
  ['f(a', 'expected "," or ")"'],
  ['"abc', 'the quote is never closed'],
  [`${'('.repeat(500)}1`, 'nested too deeply'],
])('refuses malformed input %#', (source, message) => {
  expect(() => parseExpression(source)).toThrow(message);
});
