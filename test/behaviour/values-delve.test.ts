import { expect, test } from 'vitest';
import { debug } from '../support/debug.js';
import { askDelve } from '../support/delve.js';
import { build, locationOf } from '../support/fixtures.js';

const list = (text) => text.trim().split(/\s*[;\n]\s*/);
const crossed = (lefts, rights, join) => lefts.flatMap((a) => rights.map((b) => join(a, b)));

const VARIABLES =
  `i i8 i16 i32 i64 u u8 u16 u32 u64 up yes no f32 f64 frac large nan inf ninf c64 c128
  text empty accents invalid long huge colour odd mode stray warm name perm array grid none slice bytes
  runes names points refs many cube quad nilSlice point same other ptr iptr aptr pptr raw nilPtr list
  outer clash anonymous unit pair ages byPoint byFloat byBool byAny byPtr byArray nested wide noKeys
  nilMap fn method closure nilFunc nilAny anyInt anyText anyPoint anyPtr anyMap anySlice anyFunc nilErr
  typedNil err pointErr anys record records failure deep deepRef counter origin`.split(/\s+/);

const EXPRESSIONS = [
  ...VARIABLES,
  ...crossed(
    ['i', 'i16', 'u8', 'u32', 'u64'],
    '+ - * / % & | ^ &^ >>'.split(' '),
    (v, op) => `${v} ${op} 3`,
  ),
  ...crossed(['i', 'f64', 'u64', 'warm'], '== != < <= > >='.split(' '), (v, op) => `${v} ${op} 17`),
  ...crossed(['text', 'empty'], '== != < >='.split(' '), (v, op) => `${v} ${op} "hello"`),
  ...crossed(['f64', 'frac', 'c128'], '+ - * /'.split(' '), (v, op) => `${v} ${op} 2`),
  ...crossed(
    'int8 uint8 int16 uint32 int64 uint64'.split(' '),
    ['i16', 'i32', 'u64', 'f64'],
    (t, v) => `${t}(${v})`,
  ),
  ...crossed(
    [
      'ptr',
      'nilPtr',
      'slice',
      'nilSlice',
      'ages',
      'nilMap',
      'pipe',
      'nilChan',
      'fn',
      'nilFunc',
      'err',
      'nilErr',
      'typedNil',
      'nilAny',
    ],
    ['==', '!='],
    (v, op) => `${v} ${op} nil`,
  ),
  ...'text empty accents array aptr slice nilSlice ages squares nilMap pipe nilChan huge'
    .split(' ')
    .map((v) => `len(${v})`),
  ...'array aptr slice nilSlice pipe unbuffered'.split(' ').map((v) => `cap(${v})`),
  ...list(`
    1; 1.5; 1e30; 1<<70; 'a'; '\\n'; 2i; "a"; "a" + "b"; \`a\\b\`; 0x1f; 0b101; 0o17; 017; 1_000; 0x1p4; nil; true
    7/2; 7/2.0; -7/2; -7%3; 1/3.0; ^5; 1<<3>>1; 5&^1; (1+2)*3; 1 == 1.0; (1+2i)*(3-1i); 1+2i; 'a'+1
    frac > 1/2; u32 << 3; i << u; i16 >> 2; i8 - 1; u8 + 100; i64 - 1; u16 * u16; -i; +i; ^i; -f64; !yes
    yes && no; yes || no; no && nilPtr.X == 1; yes == no; i + counter; f64 * frac; text + "!"; c128 * c128
    Red; Answer; main.Read; Answer + i; colour == Blue; mode&Write; mode|Write; colour + 1
    main.counter; "main".origin; main.origin.Y; "io/fs".ModeDir; fs.ModeDir; double; main.double
    point == same; point == other; point != other; array == array; ptr == &point; *ptr == same; refs[0] == ptr
    anyInt == anyInt; anyInt == anyText; err == pointErr; c64 == 1+2i; grid[0] == grid[1]
    point.X; ptr.Y; (*ptr).X; (**pptr).Y; list.Next.Next.Label; list.Next; *list; outer.ID; outer.Tag
    outer.Depth; outer.Base; outer.Middle.Depth; clash.Twin.Tag; anonymous.B; pair.Key; record.At.Y
    record.Table["a"]; record.List[1]; record.Action; closure.i; closure.text; pipe.qcount; *pipe.buf
    array[0]; array[3]; grid[1][0]; grid[1]; aptr[2]; slice[4]; slice[i-16]; text[1]; names[1]
    points[1].Y; refs[0].X; refs[1]; cube[0][1]; bytes[0]; anys[3]; anys[4]; many[99]; runes[1]
    slice[1:3]; slice[:2]; slice[3:]; slice[1:7]; slice[5:]; array[1:]; array[:]; many[64:]; many[10:80]
    text[1:3]; text[7:]; accents[1:2]; long[64:]; huge[1048570:]; names[1:]; points[:1]; ages[0:]
    ages["bob"]; squares[2999]; squares[i]; byFloat[1.5]; byBool[true]; byBool[yes].Y; byPoint[point]
    byPtr[ptr]; byArray[grid[0]]; nested["a"]["b"][1]; nested["a"]; byAny[anyPoint]
    &i; &point; &array[1]; &slice; &point.Y; *iptr; *&i; **pptr; *pptr; *aptr; (*int)(0); (*int)(8)
    anyInt.(int); anyInt.(int) + 1; anyText.(string); anyPoint.(main.Point); anyPtr.(*main.Point).Y
    anyInt.(data); anyPtr.(data); anyPtr.X; anyPoint.Y; err.s; anySlice.([]int); err.(*errors.errorString)
    anyMap.(map[string]interface {}); anyMap.(map[string]interface {})["k"]; typedNil.(*main.Point)
    string(bytes); string(runes); string(quad); string(name); string(i32); []byte(text); []uint8("ab")
    float64(i); float32(f64); float64(warm); int(2.5); uint8(300); main.Celsius(2); int(colour)
    *(*int)(raw); (*int)(raw); *(*main.Point)(uintptr(ptr)); (*main.Point)(uintptr(ptr)); *(*[2]int)(raw)
    *(*"main.Point")(uintptr(ptr)); uintptr(i)
    real(c64); imag(c128); real(2); imag(3i); complex(1, 2); len("abc"); min(i, 3); max(i, 3, counter)
    max(1, 2.5); min(f64, frac); min(text, "abc"); len(text) + i; len(slice[1:]); cap(slice[2:])
    RIP; _RIP; RIP.uint8[0]; RSP > 0; XMM15; &nilPtr; *(*"io/fs.PathError")(uintptr(deepRef)); runtime.curg.goid; runtime.frameoff; runtime.threadid > 0
    runtime.frame(0).i`),
];

const FORMATTED = list(`
  %x i; %x i16; %X u64; %#x up; %o i; %#o i; %b u8; %08b i; %+d i; %5d i; %-5d i; %05d i16; %c u8; %q u8; %U i32
  %x text; %q accents; %s text; %.3s text; %20s text; %x bytes; %x point; %x ages; %x colour; %x ptr; %t yes
  %5.2f f64; %.0f f64; %f frac; %e large; %.2E f64; %g large; %g frac; %.3g warm; %v f64; %v large; %x f64; %x c64; %.1f c128`);

const REFUSED = list(`
  nope; point.Z; slice[5]; array[-1]; slice[3:2]; slice[:9]; text[20:]; ages["x"]; ages[1]; ages[0:1]; *i
  *nilPtr; nilPtr.X; i + u; i + f64; text + 1; i / 0; !i; point < same; slice == slice; i.(int); i[0]
  anyInt.(string); nilAny.(int); len(i); cap(text); len(); real(text); &1; <-pipe; 1 +; i++; *raw; yes + yes`);

const COMMANDS = [
  ...[
    'i',
    'colour',
    'anyPtr',
    'ages',
    'pair',
    'fn',
    'pipe',
    'i+1',
    'slice[1:]',
    'array[1:]',
    '&point',
    'RAX',
    'main.Point',
    'main.Colour',
    '[]int',
    'int',
  ].map((subject) => `whatis ${subject}`),
  ...list(`
    x -count 20 -x &array; x -fmt dec -size 8 -count 4 -x &array; x -fmt bin -count 6 -x iptr
    x -fmt oct -size 2 -count 10 -x aptr; vars ^main\\.(counter|origin)$; vars -v main.origin; vars zzz; args
    locals ^(i|u)\\d; locals ^by; locals ^(pipe|nilChan|receiver|closure|record|list|outer)$; locals -v ^(names|closure|pipe)$
    locals -v ^nil[A-BD-Z]; display -a i; display -a %x point; display -a text
    display -d 1; display; set i = 99; print i; set f32 = 1.5; print f32; set point.X = -1
    print point; set ptr = nil; print ptr; set ptr = &other; print *ptr; set ages["ann"] = 1; print ages
    set slice = slice[1:]; print slice; set text = accents; print text; set same = other; print same
    set c128 = 3i; print c128; set yes = i < 0; print yes; set err = nil; print err; set empty = ""`),
];

/** Two processes differ in their heap addresses, and in nothing else that is printed here. */
const withoutAddresses = (text) => text.replace(/0x[0-9a-f]{9,}/g, 'ADDRESS').trimEnd();

test('prints what Delve prints', async () => {
  const ours = [
    ...[...EXPRESSIONS, ...FORMATTED, ...REFUSED].map((source) => `print -raw ${source}`),
    ...COMMANDS,
  ];
  const theirs = ours.map((command) => command.replace(' -raw', ''));
  const start = [`break ${locationOf('values', 'scalars')}`, 'continue'];
  const { run, runTo } = await debug('values');
  const [answers] = await Promise.all([
    askDelve(await build('values'), [...start, ...theirs]),
    runTo('scalars'),
  ]);

  const differences = [];
  for (const [index, command] of ours.entries()) {
    const [sonde, delve] = [await run(command), answers[start.length + index]].map(
      withoutAddresses,
    );
    const isRefused = REFUSED.includes(command.replace('print -raw ', ''));
    const failures = [sonde, delve].filter((text) => text.startsWith('Command failed')).length;
    const agree = isRefused ? failures === 2 : failures === 0 && sonde === delve;
    if (!agree) differences.push({ command, sonde, delve });
  }
  expect(differences).toEqual([]);
  expect(new Set(EXPRESSIONS).size).toBeGreaterThanOrEqual(400);
});
