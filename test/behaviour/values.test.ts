import { describe, expect, test } from 'vitest';
import { FULL_LIMITS } from '../../src/values/variable.js';
import { debug } from '../support/debug.js';
import { GO_VERSIONS, goMinor } from '../support/fixtures.js';

/** Each line is `command => output`, where `…` stands for any text. Line breaks are ignored. */
async function expectAnswers(run, table: string) {
  for (const line of table.trim().split('\n')) {
    const [command, expected = ''] = line.split(/ =>(?: |$)/).map((part) => part.trim());
    const pattern = expected.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&').replaceAll('…', '.*');
    const printed = (await run(command)).replace(/\s*\n\s*/g, ' ');
    expect.soft(printed, command).toMatch(new RegExp(`^${pattern}$`));
  }
}

describe.each(GO_VERSIONS)('Go $go', (variant) => {
  test('reads and evaluates every kind of value', async () => {
    const { run, runTo, session } = await debug('values', variant);
    await runTo('scalars');
    await expectAnswers(
      run,
      String.raw`
      p i64 => -9223372036854775808
      p u64 => 18446744073709551615
      p nan => NaN
      p ninf => -Inf
      p nan == nan => false
      p max(nan, 1) => NaN
      p c128 / complex(frac, f64) => (-0.6864274570982839 + -0.7098283931357254i)
      p invalid => "a\xff\xfeb"
      p []rune(invalid) => []int32 len: 4, cap: 4, [97,65533,65533,98]
      p mode => Read|Execute (5)
      p pair => main.Pair[string,int] {Key: "k", Value: 1}
      p ages["bob"] => 42
      p len(squares) => 2999
      p squares[2999] => 8994001
      p squares[5] => Command failed: key not found
      p len(squares[2990:]) => 9
      p wide[Wide{1}][0] => 2
      p byPoint[Point{1, 2}] => "near"
      p byAny[main.Point{Y: 2, X: 1}] + byAny["s"] + byAny[2] => 6
      p byArray[[2]int{1, 2}] => 3
      p pair == Pair[string, int]{"k", 1} => true
      p pipe => chan int { qcount: 2, dataqsiz: 4, buf: *[4]int [0,2,3,0],…
      p nilChan => chan int nil
      p slice[u32] + int(byte(i)) + int("abc"[1]) => 135
      p uintptr(raw) == uintptr(ptr) => true
      p receiver == pipe => true
      p -raw typedNil => error(*main.Point) nil
      p anyInt == 5 && anyPoint == point && anyPtr == pointErr => true
      p anyInt == int8(5) => false
      p anySlice == anySlice => Command failed: []int can only be compared with nil
      p any(i) => interface {}(int) 17
      p fn => main.double
      p ptr.Sum => main.Point.Sum
      p main.(*Point).Error => main.(*Point).Error
      whatis double => func(int) int
      whatis 1 => untyped int
      p outer.Depth => 3
      p clash.Tag => Command failed: Tag is ambiguous: write Middle.Tag or Twin.Tag
      p aptr[1:3:3] => []int len: 2, cap: 2, [2,3]
      p frac > 1/2 => true
      p u32 << 33 => 0
      p -i8 => -128
      p 1 << u8 => 0
      p u8 + 1<<(u+3)>>1 => 200
      p anyMap.(map[string]interface{})["k"] => interface {}(int) 1
      p anyMap.( map[ string ] interface { } )["k"].(int) => 1
      p anyMap.(map[string]any)["k"] == 1 => true
      p anyFunc.(func(int) int) => main.double
      p (*(*struct{ A int; B int })(raw)).B => 2
      p %d point => main.Point {X: 1, Y: 2}
      p %x long => 3031…...+36 more
      p %z i => Command failed: %z is not a format…
      p XMM15.float32 => [4]float32 [0,0,0,0]
      p double(1) => Command failed: only "call" can call a function of the program
      regs -a => …XMM15 = 0x00000000000000000000000000000000…v4_float={ 0 0 0 0 }…
      frame 1 regs -a => Rip = 0x… Rsp = 0x… Rbp = 0x…
      x -fmt raw -count 5 -x text => hello
      x -count 99999999 8 => Command failed: the count must be…
      x 8 => Command failed: cannot read memory at 0x8
      display -a nope => 0: nope = error could not find symbol value for nope…
      display -a %x byFloat => 1: byFloat = map[float64]int [0x1.8p+00: 1, ]
      display -d 3 => Command failed: there is no display 3…
      set byPoint[point] = text[:5] =>
      p byPoint[same] => "hello"
      set point = Point{Y: 9} =>
      p *ptr => main.Point {X: 0, Y: 9}
      set u8 = 256 => Command failed: the constant 256 overflows uint8
      set i = u => Command failed: cannot use uint as int
      set text = "new" => Command failed: a new string would need memory in the program…
      set list.Next = nil =>
      set *list = Node{"x", list} => Command failed: a new string would need memory…
      p list.Next => *main.Node nil
      set text[0] = 1 => Command failed: a constant or string cannot be changed
      set i + 1 = 2 => Command failed: the value is computed…
      set i == 2 => Command failed: the "=" is missing…`,
    );
    expect(await run('p i + point.Z * 2')).toContain('\ti + point.Z * 2\n\t    ^^^^^^^');

    const read = (source, limits = {}) =>
      session.variables.evaluate(source, { limits: { ...FULL_LIMITS, ...limits } });
    expect(await read('invalid')).toMatchObject({
      length: 4,
      bytes: Buffer.from('a\xff\xfeb', 'latin1'),
    });
    expect((await read('huge', { maxStringLen: 1 << 20 })).value).toBe('x'.repeat(1 << 20));
    const { children: deep } = await read('*list', { maxVariableRecurse: 0, maxStructFields: 1 });
    expect(deep.map(({ name }) => name)).toEqual(['Label']);

    const [key, element] = (await read('byPoint')).children;
    const byAddress = await read(`byPoint[*(*"${key.type}")(${key.address})]`);
    expect(byAddress.value).toBe(element.value);

    const pages = [];
    for (let start = 0; start < 2999; start += 1000) {
      const { children } = await read(`squares[${start}:]`, { maxArrayValues: 1000 });
      pages.push(...children.filter((_, index) => index % 2 === 0).map(({ value }) => value));
    }
    expect([pages.length, new Set(pages).size]).toEqual([2999, 2999]);
  });

  test('copes with hard maps, garbage and unusual frames', async () => {
    const { run, runTo, session, output } = await debug('values', variant);
    const hasBuckets = goMinor(variant) < 24;
    await runTo('maps');
    await expectAnswers(
      run,
      `locals sparse => sparse = map[int]int [...]
      p sparse => map[int]int [ 77: 1, ]`,
    );
    const limits = { ...FULL_LIMITS, maxArrayValues: 1000 };
    const { children, base } = await session.variables.evaluate('growing', { limits });
    const keys = children.filter((_, index) => index % 2 === 0).map(({ value }) => Number(value));
    expect(keys.sort((a, b) => a - b)).toEqual(Array.from({ length: 850 }, (_, index) => index));
    if (hasBuckets) expect(await run(`p (*runtime.hmap)(${base}).oldbuckets != nil`)).toBe('true');

    await runTo('waiters');
    const waiting = async (name) => (await run(`p ${name}`)).match(/main\.waiters\.func\d/g).sort();
    expect(await waiting('full')).toEqual(['main.waiters.func1']);
    expect(await waiting('idle')).toEqual(['main.waiters.func2', 'main.waiters.func3']);

    await runTo('garbage');
    await expectAnswers(
      run,
      `p *(*string)(&forged.negative) => (unreadable impossible length -1)
      p *(*[]int)(&forged.vast) => (unreadable cannot read memory at 0x8)
      p *(*string)(&forged.vast) + "x" => Command failed: cannot read memory at…
      p *(*string)(&forged.wild) => (unreadable cannot read memory at 0x8)
      p *(*map[int]int)(&forged.wild) => (unreadable cannot read memory at 0x8)
      p *(*map[int]int)(&forged.junk) => (unreadable the map is damaged…)
      p *(*chan int)(&forged.junk) => (unreadable the channel is damaged…)
      p *(*error)(&forged.junk) => (unreadable …)
      p *(*any)(&forged.wild) => (unreadable …)
      p *(*func())(&forged.junk) => (unreadable there is no function at 0x4141414141414141)
      p *(*Node)(&forged.wild) => main.Node { Label: (unreadable …), Next: *main.Node {Label: (unreadable …}
      p cycle => …Label: "self", Next: *(*main.Node)(0x…),},}
      p ring => main.Ring len: 64, cap: 64, [ [...], [...], … ]
      p web => main.Web [ "…": [ "…": [...], … ]
      p loop => …(main.Loop)(0x…)
      p knot => interface {}(*interface {}) …
      p recurse => main.garbage.func1…`,
    );

    await runTo('shadowed');
    await expectAnswers(run, 'locals => (depth) = 1 depth = 2');
    await runTo('generic');
    await expectAnswers(
      run,
      `whatis key => main.Name
      p value.Y => 4
      whatis values => []*main.Point
      p pair => main.Pair[main.Name,*main.Point] { Key: "key", Value: *main.Point {X: 3, Y: 4},}`,
    );
    await runTo('generic');
    await expectAnswers(run, 'p pair => main.Pair[int,main.Celsius] {Key: 2, Value: 1.5}');

    const location = 'main.frames.func1';
    const [{ id }] = await session.breakpoints.set({ location });
    await run('continue');
    session.breakpoints.clear(id);
    await expectAnswers(
      run,
      `p total == 40 && step == 2 => true
      p runtime.frame(2).depth => 1
      frame 2 set step = 8 =>
      frame 2 p step => 8
      p step => 2
      set total = 100 =>`,
    );
    if (goMinor(variant) >= 23) {
      await expectAnswers(
        run,
        'frame 1 p action => main.frames.func1 { total int = 100 step int = 2 }',
      );
    }
    await run('continue');
    expect(output()).toContain('102 56 56 42 1');
  });

  test('reads and writes registers and pieces in optimised code', async () => {
    const { run, runTo, output } = await debug('values', { ...variant, optimized: true });
    await runTo('registers');
    await expectAnswers(
      run,
      `args ^[a-z] => n = 7 text = "text" at = main.Point {X: 5, Y: 6} ratio = 0.5
      p RAX => 7
      p &n => Command failed: the value has no address in memory
      set n = 70 =>
      set at.Y = 60 =>
      set text = text[1:] =>
      set ratio = ratio * 3 =>
      set RDI = RDI + 45 =>`,
    );
    await runTo('inlined');
    expect(output()).toContain('70 ext 50 60 1.5');
    await expectAnswers(run, 'p factor => 7');
    await runTo('padded');
    await expectAnswers(
      run,
      `p mixed => main.Padded {Small: 7, Large: 14}
      locals half => half = (unreadable optimised out)`,
    );
    await run('break main.narrow', 'continue');
    await expectAnswers(run, 'frame 1 p saved => 28');
    await runTo('spent');
    await expectAnswers(
      run,
      `args early => early = (unreadable optimised out)
      p late => 14`,
    );
  });

  test('reads the arguments of optimised C', async () => {
    const { run } = await debug('cvalues', { ...variant, optimized: true });
    await run('break inspect', 'continue');
    await expectAnswers(run, 'args => count = 3 label = "from Go"');
  });

  test('reads C values in a C frame', async () => {
    const { run, runTo } = await debug('cvalues', variant);
    await runTo('inspect');
    await expectAnswers(
      run,
      `args => count = 3 label = "from Go"
      p level => HIGH (5)
      p level == HIGH && label == "from Go" => true
      p flags => flags {ready: 1, delta: -3, wide: 2748}
      p word => word { whole: 67305985, parts: [4]uint8_t [1,2,3,4],}
      p shape.name => "square"
      p shape.at => spot {x: 1, y: 2.5}
      p shape.sides + C.total + word.parts[0] => 16
      p cursor[2] => 9
      p cursor[0:2] => []int len: 2, cap: 2, [7,8]
      p label[1:3] => "ro"
      p buffer => "abc"
      p missing => *char nil
      p precise => 1.25
      p truth => true
      set flags.delta = 7 =>
      set flags.delta = 8 => Command failed: 8 does not fit in a field of 4 bits
      p flags => flags {ready: 1, delta: 7, wide: 2748}`,
    );
  });
});

test('the body of a range over a function sees the function around it', async () => {
  const { run, runTo } = await debug('ranges');
  await runTo('body');
  await expectAnswers(
    run,
    `locals => seen = 1 untouched = 400 first = "a" between = 10 second = "a"
    args => label = "walk" items = []string len: 2, cap: 2, [...] ~r0 = 0
    whatis second => string`,
  );
});

test('and in optimised generic code, lists what is readable and no name of the compiler', async () => {
  const { runTo, session } = await debug('ranges', { optimized: true });
  await runTo('body');
  const locals = await session.variables.locals();
  expect(locals.filter(({ name }) => !/^[a-z]+$/.test(name))).toEqual([]);
  const readable = locals.filter(({ unreadable }) => !unreadable);
  const values = Object.fromEntries(readable.map(({ name, value }) => [name, value]));
  expect(values).toMatchObject({ seen: '1', first: 'a' });
  expect({ seen: '1', untouched: '400', first: 'a', between: '10', second: 'a' }).toMatchObject(
    values,
  );
});
