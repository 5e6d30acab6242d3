import { cpSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { debug } from '../support/debug.js';
import { FIXTURES, GO_VERSIONS, markersOf } from '../support/fixtures.js';
import { scratchFolder } from '../support/scratch.js';

const lineOf = (marker) => markersOf('places').get(marker).line;

/** The worker and round of each stop, until the program ends. */
async function stopsOf({ session, run }) {
  const stops = [];
  while ((await session.run.continue()).state === 'stopped')
    stops.push(await run('print worker * 10 + round'));
  return stops.join(' ');
}

describe.each(GO_VERSIONS)('Go $go', (variant) => {
  test('every form of location', async () => {
    const { session, run, runTo, nameOf } = await debug('places', variant);
    await runTo('visit-first');
    const { pc } = await session.stacks.location();
    const forms = {
      [`places/main.go:${lineOf('visit-last')}`]: 'visit-last',
      [`shapes.go:${lineOf('circle-area')}`]: 'circle-area',
      [lineOf('square-area')]: 'square-area',
      '+2': 'visit-last',
      '-1': 'visit',
      '+0': 'visit-first',
      visit: 'visit',
      'visit:3': 'visit-last',
      'main.Describe': 'main-describe',
      'shapes.Describe': 'shapes-describe',
      'example.com/fixtures/places/shapes.(*Circle).Area': 'circle-area',
      '(*Circle).Area': 'circle-area',
      'Circle.Area': 'circle-area',
      'shapes.Area': 'circle-area',
      'Square.Area': 'square-area',
      '/\\.Describe$/': 'main-describe shapes-describe',
      [`*${pc}`]: 'visit-first',
      '*main.visit': 'visit',
    };
    for (const [location, expected] of Object.entries(forms)) {
      const set = await session.breakpoints.set({ location });
      expect(
        set
          .flatMap(({ sites }) => sites.map(nameOf))
          .sort()
          .join(' '),
        location,
      ).toBe(expected);
      await run('clearall');
    }
    expect(await run('break Area')).toMatch(
      /ambiguous: main\.Square\.Area, .*shapes\.\(\*Circle\)\.Area$/,
    );
    expect(await run('break vistit')).toContain('did you mean main.visit?');
    expect(await run('break shaeps.go:3')).toMatch(/did you mean .*shapes\.go\?/);
    expect(await run('break +1')).toContain('could not find statement');
    expect(await run(`break *${pc + 1n}`)).toContain('in the middle of an instruction');
    expect(await run('break *1')).toContain('not in any function');
    expect(await run('break /(/')).toContain('invalid regular expression');
    expect(await run('break visit', 'break @visit')).toContain('Breakpoint exists at');
  });

  test('one breakpoint covers every generic instance and inlined copy', async () => {
    const hitsOf = async (scenario, location, optimized) => {
      const { session, run } = await debug(
        'steps',
        { ...variant, optimized },
        { args: [scenario] },
      );
      await run(`trace ${location}`, 'continue');
      return session.breakpoints.get(1).totalHits;
    };
    expect(await hitsOf('generics', 'larger', false)).toBe(2);
    expect(await hitsOf('generics', 'Box.Put', false)).toBe(1);
    expect(await hitsOf('inlines', 'twice', true)).toBe(2);
    expect(await hitsOf('inlines', '@twice', true)).toBe(2);
    expect(await hitsOf('inlines', '@second-inlined', true)).toBe(1);
  });

  test("a condition sees a captured variable at a closure's first line", async () => {
    const { run, where } = await debug('values', variant);
    expect(await run('break @closure if total == 40', 'continue')).not.toContain(
      'cannot be evaluated',
    );
    expect(await where()).toBe('closure');
  });

  test('a tracepoint shows calls and returns, and can follow calls', async () => {
    const { session, run } = await debug('places', variant);
    await run('trace visit if worker == 2 && round == 5');
    await session.breakpoints.set({ location: 'trunk', isTracepoint: true, traceDepth: 3 });
    const lines = (await run('continue')).replace(/goroutine\(\d+\): main\./g, '').split('\n');
    expect(lines.slice(0, -1)).toEqual([
      '> visit(2, 5)',
      '>> visit => (12)',
      '> trunk()',
      ' > branch()',
      '  > leaf()',
      '  >> leaf => (2)',
      '  > trunk.func1()',
      '  >> trunk.func1 => (3)',
      '  > tidy()',
      '  >> tidy => ()',
      ' >> branch => (3)',
      '>> trunk => (3)',
    ]);
  });

  test('a -trimpath build binds by local paths, and lists its source', async () => {
    const { run } = await debug('places', { ...variant, flags: ['-trimpath'] });
    expect(await run('break @visit-last')).toContain(
      'main.visit() example.com/fixtures/places/main.go',
    );
    expect(await run(`break fixtures/places/main.go:${lineOf('visit')}`)).toContain(
      'Breakpoint 2 set',
    );
    expect(await run('break elsewhere/main.go:4')).toContain('-trimpath');
    vi.spyOn(process, 'cwd').mockReturnValue(FIXTURES);
    onTestFinished(() => vi.restoreAllMocks());
    expect(await run('continue')).toMatch(/^=>.*@visit$/m);
  });
});

test.each([
  [['break @visit-last if doubled == 6'], '13 23'],
  [['break b @visit-last', 'cond b worker == 2', 'cond -hitcount b % 2'], '22 24'],
  [['break @visit-last', 'cond -hitcount 1 >= 9'], '24 25'],
  [['break @visit-last', 'cond -per-g-hitcount 1 == 2'], '12 22'],
  [
    ['break @visit-last if false', 'cond -hitcount 1 < 1', 'cond -clear 1', 'on 1 cond round > 4'],
    '15 25',
  ],
  [['break @visit-last', 'toggle 1'], ''],
  [['trace visit', 'break @visit-last if delve.bphitcount[1] == 7'], '22'],
  [['break @visit-last if round == 1', 'toggle 1', 'restart', 'toggle 1', 'restart'], '11 21'],
])('%j stops at %j', async (commands, expected) => {
  const driver = await debug('places');
  expect(await driver.run(...commands)).not.toContain('failed');
  expect(await stopsOf(driver)).toBe(expected);
});

test('a condition that cannot be evaluated stops and says why, and a malformed one is refused', async () => {
  const { run, session } = await debug('places');
  expect(await run('break visit if round >')).toContain('expected an operand');
  expect(await run('break visit if missing > 1', 'continue')).toContain(
    'cannot be evaluated: could not find symbol value for missing',
  );
  expect(await run('cond 1 round', 'continue')).toContain('cannot be evaluated');
  expect(await run('cond -hitcount 1 % 0')).toContain('not a hit count condition');
  expect(session.breakpoints.get(1).condition).toBe('round');
});

test('on gathers values at each hit, and the breakpoints can be saved and set again', async () => {
  const { run } = await debug('places');
  const attached = [
    'print round + 1',
    'stack 0',
    'goroutine',
    'args',
    'locals',
    'cond -hitcount > 1',
  ];
  await run('break mine @visit-last', ...attached.map((command) => `on mine ${command}`));
  expect(await run('continue')).toMatch(
    /^> \[mine\] main\.visit\(1, 2\) .*total:2\).*\n\tGoroutine \d+:\n(\t\t.*\n){4}\tround \+ 1: 3\n\tdoubled: 4\n\tStack:\n\t\t0 .* in main\.visit\n/,
  );
  const listing = async () => (await run('breakpoints')).replace(/\(\d+\)$/gm, '');
  const before = await listing();
  const saved = join(scratchFolder(), 'saved');
  await run(`breakpoints -save ${saved}`, 'clearall');
  await run(...readFileSync(saved, 'utf8').split('\n'));
  expect(await listing()).toBe(before);

  vi.stubEnv('DELVE_EDITOR', `sed -i '/print/!d'`);
  onTestFinished(() => vi.unstubAllEnvs());
  await run('on mine -edit');
  expect(await listing()).toMatch(/Breakpoint mine .*\n\tprint round \+ 1$/);
});

test('continue LOCATION stops there once', async () => {
  const { run, visit } = await debug('places');
  expect(await visit('continue visit', 'continue @after-visits')).toEqual([
    'visit',
    'after-visits',
  ]);
  expect(await run('breakpoints')).not.toMatch(/Breakpoint \d/);
});

test.each(['condition 1 round == 9', 'condition -hitcount 1 > 99', 'toggle 1', 'on 1 trace'])(
  'continue LOCATION stops at a breakpoint that would not, after "%s"',
  async (change) => {
    const { run, visit, session } = await debug('places');
    await run('break visit', change);
    const settings = () => {
      const { isEnabled, isTracepoint, condition, hitCondition } = session.breakpoints.get(1);
      return { isEnabled, isTracepoint, condition, hitCondition };
    };
    const before = settings();
    expect(await visit('continue visit')).toEqual(['visit']);
    expect(settings()).toEqual(before);
    await run('continue @after-visits');
    expect(await run('continue visit')).toMatch(/has exited with status 0$/);
    expect(settings()).toEqual(before);
  },
);

test('a path through a symbolic link binds', async () => {
  const link = join(scratchFolder(), 'link');
  symlinkSync(join(FIXTURES, 'places'), link);
  const { visit, run } = await debug('places');
  await run(`break ${link}/main.go:${lineOf('visit-last')}`);
  expect(await visit('continue')).toEqual(['visit-last']);
});

test('breakpoints survive a rebuild, and a failed one loses nothing', async () => {
  const cwd = scratchFolder({ 'go.mod': 'module example.com/fixtures\ngo 1.19\n' });
  cpSync(join(FIXTURES, 'places'), join(cwd, 'places'), { recursive: true });
  const source = join(cwd, 'places/main.go');
  const original = readFileSync(source, 'utf8');
  const { run } = await debug(
    'places',
    {},
    { program: { mode: 'debug', packages: ['./places'], cwd } },
  );
  await run('break visit:3 if round == 2', 'break trunk', 'continue', 'break *main.leaf');

  writeFileSync(source, `${original}\noops`);
  expect(await run('rebuild')).toContain('the build failed');
  expect(await run('print doubled')).toBe('4');

  writeFileSync(
    source,
    `\n\n${original.replace('2 * round', '100 * round').replaceAll('trunk', 'stem')}`,
  );
  const report = await run('rebuild');
  expect(report).toContain('Discarded Breakpoint 3');
  expect(report).toContain('Breakpoint 2 is suspended');
  await run('continue');
  expect(await run('print doubled')).toBe('200');
});
