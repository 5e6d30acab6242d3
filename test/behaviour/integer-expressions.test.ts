import { join } from 'node:path';
import { execa } from 'execa';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { Session } from '../../src/session/session.js';
import { scratchFolder } from '../support/scratch.js';

const SEED = 20_240_229;
const COUNT = 1000;
const TYPES = [8, 16, 32, 64].flatMap((bits) => [`int${bits}`, `uint${bits}`]);

/** The ends of the type's range, and two values in between. */
function valuesOf(type) {
  const bits = Number(/\d+/.exec(type)[0]);
  const fit = (n) => (type.startsWith('u') ? BigInt.asUintN : BigInt.asIntN)(bits, n);
  return [1n << BigInt(bits - 1), -1n, 0x5a3c_96e1_7b2d_4f35n, 3n].map(fit);
}

const VARIABLES = TYPES.flatMap((type) =>
  valuesOf(type).map((value, index) => ({ name: `${type}_${index}`, type, value })),
);

/** Never constant as a whole, so that the compiler accepts every one; and no divisor is zero. */
function expressionOf(type, depth) {
  const variable = fc.constantFrom(...VARIABLES.filter((v) => v.type === type).map((v) => v.name));
  if (depth === 0) return variable;
  const later = (of) => fc.constant(0).chain(() => expressionOf(of, depth - 1));
  const inner = later(type);
  const other = fc.constantFrom(...TYPES).chain(later);
  const small = fc.integer({ min: 1, max: 127 });
  const count = fc.oneof(
    fc.nat(70),
    other.map((text) => `(uint8(${text}) % 70)`),
  );
  const operator = fc.constantFrom('+', '-', '*', '&', '|', '^', '&^');
  const shift = fc.constantFrom('<<', '>>');
  const spaced = (...parts) => fc.tuple(...parts).map((texts) => texts.join(' '));
  const grouped = (arbitrary) => arbitrary.map((text) => `(${text})`);
  return fc.oneof(
    variable,
    spaced(inner, operator, inner),
    grouped(spaced(inner, operator, inner)),
    grouped(spaced(small, operator, grouped(inner))),
    grouped(
      spaced(
        grouped(inner),
        fc.constantFrom('/', '%'),
        inner.map((text) => `((${text}) | 1)`),
      ),
    ),
    grouped(spaced(grouped(inner), shift, count)),
    grouped(
      spaced(
        variable,
        operator,
        grouped(spaced(small, shift, fc.constant('uint8_3'), shift, fc.nat(7))),
      ),
    ),
    grouped(spaced(fc.constantFrom('-', '^', '+'), grouped(inner))),
    other.map((text) => `${type}(${text})`),
    fc.tuple(fc.constantFrom('min', 'max'), inner, inner).map(([f, a, b]) => `${f}(${a}, ${b})`),
  );
}

test('integer expressions have the value and type that the Go compiler gives them', async () => {
  const arbitrary = fc.constantFrom(...TYPES).chain((type) => expressionOf(type, 4));
  const sources = fc.sample(arbitrary, { seed: SEED, numRuns: COUNT });
  const folder = scratchFolder({
    'go.mod': 'module generated\n\ngo 1.21\n',
    'main.go': [
      'package main\nimport "fmt"',
      ...VARIABLES.map(({ name, type, value }) => `var ${name} ${type} = ${value}`),
      'func show(v any) { fmt.Printf("%T %v\\n", v, v) }',
      'func main() {',
      ...sources.map((source) => `show(${source})`),
      '}\n',
    ].join('\n'),
  });
  const program = join(folder, 'generated');
  await execa('go', ['build', '-gcflags=-N -l', '-o', program], { cwd: folder });
  const expected = (await execa(program)).stdout.split('\n');

  const session = await Session.launch({ program });
  onTestFinished(() => session.close());
  await session.breakpoints.set({ location: 'main.main' });
  await session.run.continue();
  expect(expected).toHaveLength(COUNT);
  for (const [index, source] of sources.entries()) {
    const { type, value } = await session.variables.evaluate(source);
    expect(`${type} ${value}`, source).toBe(expected[index]);
  }
});
