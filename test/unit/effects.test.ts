import fc from 'fast-check';
import { expect, test } from 'vitest';
import { amd64Effects } from '../../src/arch/amd64-effects.js';
import { arm64 } from '../../src/arch/arm64.js';
import { arm64Effects } from '../../src/arch/arm64-effects.js';
import { littleEndianWord } from '../../src/arch/describing.js';
import { disassemble } from '../../src/arch/disassembler.js';

/** Each register holds a value that tells which it is. The low half of the odd ones is negative. */
const registerValue = (number) =>
  BigInt(number + 1) * 0x100000000n + (number % 2 ? 0xfffffff0n : 8n);

function summary(decoder, code: Buffer, read = registerValue) {
  const effect = decoder.effectOf(code, 0x1000n);
  if (effect.kind !== 'plain') return effect.kind;
  const accesses = effect
    .accesses(read)
    .map(
      ({ address, size, reads, writes }) =>
        `${reads ? 'r' : ''}${writes ? 'w' : ''}${size}@${address.toString(16)}`,
    );
  return [...accesses, ...(effect.exits ?? []).map((exit) => `>${exit.toString(16)}`)].join(' ');
}

test.each([
  ['push rbp', '55', 'w8@7ff8'],
  ['call [rax]', 'ff10', 'r8@1000 w8@7ff8'],
  ['mov [rip+0x10], eax', '890510000000', 'w4@1016'],
  ['mov fs:[-8], r14', '644c893425f8ffffff', 'w8@3aff8'],
  ['vmovdqu [rax+rbx*2-1], ymm0', 'c5fe7f4458ff', 'w32@8fff'],
  ['lock cmpxchg16b [rdi]', 'f0480fc70f', 'rw16@6000'],
  ['rep movsq', 'f348a5', 'w98304@6000 r98304@5000 >1003'],
  ['lea rax, [rbx+8]', '488d4308', ''],
  ['bts [rax], rcx', '480fab08', 'unknown'],
  ['xsave [rax]', '0fae20', 'unknown'],
  ['vpscatterdd [rax+zmm1]{k1}, zmm0', '62f27d49a00408', 'unknown'],
  ['int 0x80', 'cd80', 'unknown'],
  ['syscall', '0f05', 'system-call'],
])('amd64: %s', (_, code, expected) => {
  const read = (number) => BigInt(number + 1) * 0x1000n;
  expect(summary(amd64Effects, Buffer.from(code, 'hex'), read)).toBe(expected);
});

test('amd64: a string instruction can go downward', () => {
  const values = { 2: 4n, 5: 0x100n, 49: 0x400n };
  expect(summary(amd64Effects, Buffer.from('f348ab', 'hex'), (n) => values[n])).toBe(
    'w32@e8 >1003',
  );
});

test('arm64: an exclusive load runs to its store, or to a branch out', () => {
  // ldaxr w3, [x0]; cmp w3, w1; b.ne +12; stlxr w3, w2, [x0]
  const words = [0x885ffc03, 0x6b01007f, 0x54000061, 0x8803fc02];
  const code = Buffer.concat(words.map(littleEndianWord));
  expect(summary(arm64Effects, code)).toBe('rw4@100000008 >1014 >1010');
});

const SIZES = { b: 1, h: 2, s: 4, w: 4, d: 8, x: 8, q: 16 };

/** The same summary, worked out from capstone's text. */
function fromText(text: string) {
  const [, name, data, base, rest] = /^(\w+) (.*), \[(\w+)(?:, )?([^\]]*)\]/.exec(text);
  const numberOf = (register) => (register === 'sp' ? 31 : Number(register.slice(1)));
  const [, index, extend = '', shift = 0] = /^([wx]\w+)(?:, (\w+)(?: #(\d))?)?/.exec(rest) ?? [];
  const raw = index && !index.endsWith('zr') ? registerValue(numberOf(index)) : 0n;
  const extended = { uxtw: BigInt.asUintN(32, raw), sxtw: BigInt.asIntN(32, raw) }[extend] ?? raw;
  const immediate = BigInt(/#-?(\w+)/.exec(rest)?.[1] ?? 0) * (rest.includes('-') ? -1n : 1n);
  const address = registerValue(numberOf(base)) + (index ? extended << BigInt(shift) : immediate);

  const registers = data.match(/\b[bhswdxqv](\d+|zr)(\.\w+)?/g);
  const [, lanes, lane] = /\.(\d*)(\w)/.exec(data) ?? [];
  const narrow = /(?:(b)|(h)|s(w))$/.exec(name)?.slice(1).join('');
  const each = lane
    ? SIZES[lane] * (name.endsWith('r') ? 1 : Number(lanes || 1))
    : SIZES[narrow ?? registers.at(-1)[0]];
  const count = lane ? registers.length : /^(casp|(ld|st)(n|a?x|lx)?p)/.test(name) ? 2 : 1;
  const isAtomic = /^(cas|swp|(ld|st)(add|clr|eor|set|[su]m(ax|in)))/.test(name);
  const direction = isAtomic ? 'rw' : name.startsWith('st') ? 'w' : 'r';
  return `${direction}${each * count}@${address.toString(16)}`;
}

test('arm64: loads and stores agree with the disassembler', async () => {
  const randoms = fc.sample(fc.noBias(fc.nat(2 ** 32 - 1)), { numRuns: 12_000, seed: 7 });
  // Most random words of the rarer groups are no instruction, so some have their fixed bits set.
  const shapes = [
    [0x0a000000, 0x08000000],
    [0x3f007c00, 0x08007c00],
    [0xbe9f0000, 0x0c000000],
    [0x3f200c00, 0x38200000],
  ];
  const words = randoms.map((word, at) => ((word & ~shapes[at % 4][0]) | shapes[at % 4][1]) >>> 0);
  const names = new Set();
  const wrong = [];
  for (const word of words) {
    const bytes = littleEndianWord(word);
    const [{ text }] = await disassemble(arm64, bytes, 0x1000n);
    const ours = summary(arm64Effects, bytes);
    if (
      ours === 'unknown' ||
      (!text.includes(', [') && !text.startsWith('st')) ||
      text.startsWith('prf')
    )
      continue;
    names.add(text.split(' ')[0]);
    if (ours !== fromText(text)) wrong.push(`${text}: ${ours}, not ${fromText(text)}`);
  }
  expect(wrong.slice(0, 10)).toEqual([]);
  for (const name of 'str stp stur stlr stlxr st1 st4 casal casp swpal ldaddal ldrsw'.split(' '))
    expect(names).toContain(name);
});
