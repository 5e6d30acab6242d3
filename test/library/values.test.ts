import { IncompleteError, SondeError } from 'sonde-debugger';
import { expect, test } from 'sonde-debugger/testing';
import { build, GO_VERSIONS } from '../support/fixtures.js';

const bytes = (text) => new Uint8Array(Buffer.from(text, 'latin1'));
const POINT = { X: 1n, Y: 2n };

const EXPECTED = {
  i: 17n,
  i8: -128,
  u32: 1,
  i64: -(2n ** 63n),
  u64: 2n ** 64n - 1n,
  '1 << 70': 2n ** 70n,
  colour: 2n,
  yes: true,
  f32: 0.1,
  large: 1e21,
  nan: Number.NaN,
  ninf: -Infinity,
  c128: { real: 1.5, imaginary: -2 },
  accents: 'héllo, 世界',
  invalid: bytes('a\xff\xfeb'),
  huge: 'x'.repeat(1 << 20),
  bytes: bytes('bytes'),
  '[]byte("ab")': bytes('ab'),
  quad: bytes('quad'),
  many: Array.from({ length: 100 }, (_, index) => BigInt(index)),
  cube: [[[1n], [2n]], [[3n]]],
  refs: [{ X: 5n, Y: 6n }, null],
  nilSlice: [],
  pptr: POINT,
  '&point': POINT,
  'list.Next.Next': { Label: 'c', Next: { Label: 'd', Next: null } },
  outer: { Middle: { Base: { ID: 1n, Depth: 2n }, Tag: 'tag' }, Side: { Depth: 3n } },
  byPoint: new Map([[POINT, 'near']]),
  nested: new Map([['a', new Map([['b', new Map([[1n, 2n]])]])]]),
  nilMap: new Map(),
  pipe: { length: 2, capacity: 4 },
  fn: 'main.double',
  nilFunc: null,
  nil: null,
  nilErr: null,
  typedNil: { nil: '*main.Point' },
  err: { s: 'broken' },
  anys: [1n, 'two', null, POINT, [[3n]]],
};

test.for(GO_VERSIONS)('a value is whole or an error: Go $go', async (variant, { sonde }) => {
  const session = await sonde.launch({ program: await build('values', variant) });
  const refusal = async (expression, options = {}) => {
    const error = await session.evaluate(expression, options).catch((thrown) => thrown);
    expect(error, expression).toBeInstanceOf(IncompleteError);
    return error.message;
  };

  await session.runTo('@scalars');
  for (const [expression, value] of Object.entries(EXPECTED))
    expect(await session.evaluate(expression), expression).toStrictEqual(value);
  const squares = await session.evaluate('squares');
  expect([squares.size, squares.get(2999n), squares.has(5n)]).toEqual([2999, 2999n ** 2n, false]);
  expect(await refusal('many', { limit: 99 })).toContain('more than 99 parts');
  expect(await session.format('many')).toContain('...+36 more');
  await expect(session.evaluate('missing')).rejects.toThrow(SondeError);
  await session.assign('point.X', 'i + 1');
  await expect(session).toHaveValue('ptr', { X: 18, Y: 2 });

  await session.runTo('@garbage');
  const [cycle, ring, web] = await session.evaluate(['cycle', 'ring', 'web']);
  expect([cycle.Next === cycle, ring[63] === ring, web.get('7') === web]).toEqual([
    true,
    true,
    true,
  ]);
  expect(await refusal('loop')).toBe('cannot read loop: it leads only to itself');
  expect(await refusal('knot')).toContain('it leads only to itself');
  const forged = (type, field) => `*(*${type})(uintptr(&forged.${field}))`;
  expect(await refusal(forged('string', 'negative'))).toContain('impossible length');
  expect(await refusal(forged('string', 'vast'))).toContain('more than 64 MiB');
  expect(await refusal(forged('[]int', 'vast'))).toContain('more than 100000 parts');
  expect(await refusal(forged('[]int', 'wild'))).toMatch(/\)\[0\]: /);
  expect(await refusal(forged('main.Node', 'wild'))).toMatch(/\)\.(Label|Next)[.:]/);
});

test('what the compiler has optimised away is an error', async ({ sonde }) => {
  const session = await sonde.launch({ program: await build('values', { optimized: true }) });
  await session.runTo('@padded');
  await expect(session).toHaveValue('mixed', { Small: 7, Large: 14 });
  await expect(session.evaluate('half')).rejects.toThrow(/cannot read half.*optimised out/);
  await expect(expect(session).not.toHaveValue('half', {})).rejects.toThrow(IncompleteError);
});
