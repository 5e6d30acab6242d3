// What users type, against a real program.

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatVariable } from '../../src/values/format.js';
import { debug } from '../support/debug.js';
import { garbled, holds, Outcomes } from './property.js';

const words = (text) => fc.constantFrom(...text.trim().split(/\s+/));
const OPERANDS =
  words(String.raw`i u64 yes f32 nan c128 text invalid colour array grid none slice bytes
  points nilSlice point ptr pptr raw nilPtr list byPoint nested nilMap fn closure nilAny anyInt anyPtr err
  pipe nil true 0 1 -1 64 1e400 1e-400 2.5 2i 0x7fffffffffffffff 99999999999999999999 'a' "" "\xff" RIP
  main.Red runtime.curg main runtime`);
const TYPES =
  words(`int uint8 float32 complex64 string []byte []rune bool uintptr unsafe.Pointer any error
  main.Point (*int) (*main.Point) (*[1<<40]int) ([2]int) [-1]int []int map[string]int struct{} (chan<-int)`);
const { expression } = fc.letrec((tie) => {
  const inner = tie('expression');
  const spell = (...parts) =>
    fc
      .tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part)))
      .map((texts) => texts.join(''));
  return {
    expression: fc.oneof(
      { maxDepth: 3 },
      { arbitrary: OPERANDS, weight: 8 },
      spell('(', inner, ' ', words('+ - * / % << >> & &^ | ^ == != < >= && ||'), ' ', inner, ')'),
      spell('(', words('- ! ^ * & <-'), inner, ')'),
      spell(inner, '[', inner, ']'),
      spell(inner, '[', inner, ':', inner, ']'),
      spell(inner, '.', words('X Next buf len data')),
      spell(inner, '.(', TYPES, ')'),
      spell(TYPES, '(', inner, ')'),
      spell(TYPES, '{', inner, '}'),
      spell(words('len cap real imag'), '(', inner, ')'),
      spell(words('complex min max'), '(', inner, ',', inner, ')'),
    ),
  };
});

test('any expression or location gets an answer or a message', async () => {
  const { session, runTo, run } = await debug('values');
  await runTo('scalars');
  const [values, places] = [new Outcomes(), new Outcomes()];
  const print = (source) =>
    values.of(async () => formatVariable(await session.variables.evaluate(source)));
  await holds(expression, 1000, print);
  const samples = [
    'points[1].X + 0x1p-2',
    String.raw`[]byte("a\u00e9")[1:2:2]`,
    'anyPtr.(*main.Point)',
    "'\\x41' << 3",
  ];
  await holds(garbled(samples, [...'()[]{}"\'`\\._ei0', '\\U']), 500, print);

  const locations = [
    'main.go:20',
    'main.main:1',
    '+1',
    '-2',
    '20',
    '/^main.ma/',
    '*0x401000',
    '*main.main',
  ];
  await holds(garbled(locations, [...':*/+-([\\@', '9'.repeat(30)]), 150, (location) =>
    places.of(() => session.breakpoints.resolve(location)),
  );
  expect([values.hasBoth, places.hasBoth]).toEqual([true, true]);

  for (const [source, message] of [
    [`"${'a'.repeat(1 << 21)}"`, 'too long'],
    [`0x${'f'.repeat(500_000)}`, 'too large'],
    [Array(900).fill('1e9999').join('*'), 'too large'],
  ])
    expect((await run(`print ${source}`)).slice(0, 100)).toContain(message);
});
