import fc from 'fast-check';
import { stringify } from 'lossless-json';
import { expect, test } from 'vitest';
import * as wire from '../../src/rpc/wire/schema.js';

const Item = wire.struct({
  note: wire.extension(wire.string),
  name: wire.string,
  signed: wire.int64,
  unsigned: wire.uint64,
  count: wire.int,
  isOn: wire.bool,
  next: wire.pointer(wire.struct({ count: wire.int })),
  labels: wire.map(wire.string),
});

const text = fc.string({ unit: 'binary', maxLength: 300, size: 'max' });
const item = fc.record(
  {
    note: fc.string(),
    name: fc.oneof(fc.string(), text),
    signed: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
    unsigned: fc.nat(64).chain((bits) => fc.bigInt(0n, 2n ** BigInt(bits) - 1n)),
    count: fc.oneof(
      fc.maxSafeInteger(),
      fc.nat(15).map((power) => 10 ** power),
    ),
    isOn: fc.boolean(),
    next: fc.option(fc.record({ count: fc.nat() }, { requiredKeys: [] })),
    labels: fc.dictionary(fc.stringMatching(/^[a-z"]{1,4}$/), fc.string()),
  },
  { requiredKeys: [] },
);

test('writing a sparse value gives the JSON of its completed form', () => {
  const type = wire.list(Item);
  const holds = fc.property(fc.array(item, { maxLength: 60, size: 'max' }), (items) => {
    const lazily = wire.lazyMap(items, (same) => same);
    expect(wire.toJson(type, lazily).toString()).toBe(stringify(type.read(items, '')));
  });
  fc.assert(holds, { seed: 1, numRuns: 40 });
});

test('a field that is omitted when empty is omitted only then', () => {
  const { bool, int64, list, map, omitEmpty, pointer, string, struct, toJson } = wire;
  const fields = { a: list(bool), b: map(bool), c: int64, d: string, e: pointer(struct({ bool })) };
  const type = struct(
    Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, omitEmpty(field)])),
  );
  expect(`${toJson(type, { a: [], b: {}, c: 0n, d: '', e: null })}`).toBe('{}');
  expect(`${toJson(type, { a: [false], b: { k: true }, c: -1, d: 'x', e: {} })}`).toBe(
    '{"a":[false],"b":{"k":true},"c":-1,"d":"x","e":{"bool":false}}',
  );
  expect(() => toJson(type, { c: 0.5 })).toThrow('must be an integer');
});
