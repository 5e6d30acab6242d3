import { describe, expect, test } from 'vitest';
import { debug } from '../support/debug.js';
import { GO_VERSIONS } from '../support/fixtures.js';

const VIEWS = {
  id: '123e4567-e89b-12d3-a456-426614174000',
  plain: '"boom\\n"',
  wrapped:
    '"load: open /no/such/file: no such file or directory" (wraps *io/fs.PathError -> syscall.Errno)',
  missing: '"open /no/such/file: no such file or directory" (wraps syscall.Errno)',
  ownInside: '"get: query failed" (wraps *main.queryError -> *errors.errorString)',
  deep: `"boom\\n" (wraps ${'*fmt.wrapError -> '.repeat(32)}...)`,
  root: 'context.TODO',
  chain:
    'context.Background.WithValue(main.key("user"), "ann").(main.tracedContext).WithDeadline(2999-01-01 00:00:00 +0000 UTC)',
  cancelled: 'context.TODO.WithCancel[done: "context canceled"]',
  long: expect.stringMatching(/^\.\.\.WithValue\(36, 36\)\..*WithValue\(99, 99\)$/),
  free: 'unlocked',
  held: 'locked, 1 waiting',
  shared: 'read-locked by 2',
  group: 'counter 3, 1 waiting',
  empty: '[]',
  table: '["a": 1, 2: 1s]',
  settled: '["a": 1, 2: 1s]',
  large: expect.stringMatching(/^\[((\d+): \2, ){64}\.\.\.\]$/),
  selfish: expect.stringMatching(/^\[0: \*sync\.Map .{1,10000}\]$/),
  flag: 'true',
  count: '-5',
  top: '18446744073709551615',
  pointer: '*main.place {City: "Oslo"}',
  noPointer: 'nil',
  anything: '"text"',
  builder: '"héllo\\xff"',
  buffer: '"unread"',
  longBuffer: `"${'x'.repeat(256)}...+744 more"`,
  'reflections[0]': '<invalid Value>',
  'reflections[1]': 'int(42)',
  'reflections[2]': '*main.place {City: "Oslo"}',
  'reflections[3]': 'time.Duration(1m0s)',
};
const NEWER_VIEWS = {
  joined:
    '"EOF\\nio: read/write on closed pipe and context deadline exceeded" (wraps [*errors.errorString, *fmt.wrapErrors -> [*errors.errorString, context.deadlineExceededError]])',
  caused: 'context.Background.WithoutCancel.WithCancel[done: "EOF"]',
};
const GARBAGE = ['badTime', 'badZone', 'badInt', 'badBuffer', 'badAddr', 'badReflection'];
const WITHOUT_VIEW = [...GARBAGE, 'sum', 'own', 'looped', 'circular', 'reflections[4]'];

describe.each(GO_VERSIONS)('Go $go', (variant) => {
  test('standard views, and views of the user', async () => {
    const env = { ...process.env, TZ: 'Europe/Berlin' };
    const { session, run, runTo, output } = await debug('views', variant, { env });
    const read = (source) => session.variables.evaluate(source, { views: true });
    const view = async (source) => (await read(source)).view;
    await runTo('start');
    expect(await view('fresh')).toBe('1970-01-02 00:00:00 +0000 UTC (Local, not loaded yet)');
    await runTo('ready');
    expect(await view('fresh')).toBe('1970-01-02 01:00:00 +0100 CET');

    const printed = output().trimEnd().split('\n');
    expect(printed.length).toBeGreaterThan(100);
    const viewed = printed.map(async (_, at) => {
      const [content] = (await read(`stringers[${at}]`)).children;
      return (content.kind === 'pointer' ? content.children[0] : content).view;
    });
    expect.soft(await Promise.all(viewed)).toEqual(printed);

    const expected = { ...VIEWS, ...(variant.go !== '1.19' && NEWER_VIEWS) };
    for (const [source, text] of Object.entries(expected)) {
      expect.soft(await view(source), source).toEqual(text);
    }
    for (const source of WITHOUT_VIEW) expect.soft(await view(source), source).toBeUndefined();

    expect((await session.variables.evaluate('fresh')).view).toBeUndefined();
    expect(await run('print fresh')).toContain('1970-01-02 01:00:00 +0100 CET');
    expect(await run('print -raw fresh')).toContain('wall: 0');
    expect(await run('print fresh.wall')).toBe('0');

    await run('view main.user {{{Name}}} of {place.City}, {Roles[0]}, idle {Idle}');
    expect(await view('ann')).toBe('{"Ann\\x1b"} of "Oslo", "admin", idle 1m0s');
    expect(await view('nobody')).toBeUndefined();
    expect(await run('view')).toMatch(/^main.user: \{\{.*\n\tlast failure: /);
    await run('view main.box[...] holds {item}', 'view netip.Addr low {addr.lo}');
    expect(await run('print boxed')).toContain('holds 4');
    expect(await view('badAddr')).toBe('low 1');
    await run('view units.Length {Metres} m');
    expect(await view('mile')).toBe('1609 m');
    for (const type of ['main.user', 'main.box[...]', 'netip.Addr', 'units.Length'])
      await run(`view -d ${type}`);
    expect(await view('ann')).toBeUndefined();
    expect(await run('view')).toBe('(no views of your own)');

    session.views.register('main.user', async (field) => (await field('Name')).value.toUpperCase());
    expect(await view('ann')).toBe('ANN\\x1b');
    session.views.register('main.user', () => {
      throw new TypeError('a slip');
    });
    expect(await view('ann')).toBeUndefined();
    expect(session.views.list()).toEqual([{ type: 'main.user', lastError: 'a slip' }]);

    for (const [command, message] of [
      ['view main.nope x', 'the program has no type main.nope'],
      ['view main.user', 'the template is missing'],
      ['view main.user {Nam}', 'main.user has no field Nam; it has place, Name,'],
      ['view main.user {Name', 'a { has no partner'],
      ['view main.user {1+1}', '"1+1" is not a field path'],
      ['view -d main.place', 'no view is registered for main.place'],
    ]) {
      expect(await run(command)).toContain(message);
    }
  });
});
