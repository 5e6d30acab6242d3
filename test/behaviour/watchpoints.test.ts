import { describe, expect, test } from 'vitest';
import { debug } from '../support/debug.js';
import { GO_VERSIONS } from '../support/fixtures.js';

describe.each(GO_VERSIONS)('Go $go', (variant) => {
  test.each([
    ['-w', ['5', '6']],
    ['-r', ['5']],
    ['-rw', ['5', '5', '6']],
  ])('watch %s stops at those accesses', async (flag, expected) => {
    const { run, runTo, session } = await debug('watched', variant);
    await runTo('start');
    expect(await run(`watch ${flag} balance`)).toMatch(/^Watchpoint balance set at 0x/);
    const seen = [];
    while ((await session.run.continue()).state === 'stopped')
      seen.push(await run('print balance'));
    expect(seen).toEqual(expected);
  });

  test('a stack variable is followed as its stack moves, until it leaves scope', async () => {
    const { run, runTo, visit, session } = await debug('watched', variant);
    await runTo('moving');
    await run('watch local');
    const address = () => session.breakpoints.get('local').watch.address;
    const before = address();
    expect(await visit('continue')).toEqual(['deep-write']);
    expect(address()).not.toBe(before);
    expect(await run('continue')).toMatch(
      /^> watchpoint on \[local\] main\.moving\(\) .*total:2\)/,
    );
    expect(await run('continue')).toContain('Watchpoint local went out of scope and was cleared');
    expect((await session.stacks.location()).functionName).toBe('main.main');
    expect(await run('continue')).toContain('exited with status 0');
  });

  test('it also ends when a panic drops its frame', async () => {
    const { run, runTo } = await debug('watched', variant);
    await runTo('doomed');
    expect(await run('watch local', 'continue')).toContain('went out of scope');
    expect(await run('continue')).toContain('exited with status 0');
  });
});

test('a write by the very instruction under a breakpoint is not lost', async () => {
  const { run, runTo, where } = await debug('watched');
  await runTo('start');
  expect(await run('break @start', 'watch balance', 'continue')).toContain(
    'watchpoint on [balance]',
  );
  expect(await where()).toBe('written');
});

test('conditions, toggling and limits', async () => {
  const { run, runTo, visit } = await debug('watched');
  await runTo('start');
  expect(await run('watch 1 + 2')).toContain('not in memory');
  await run('watch balance', 'cond balance balance == 6', 'watch a', 'watch b', 'watch c');
  expect(await run('watch d')).toContain('can watch only a few words');
  expect(await run('watch -r a')).toContain('already watches');
  await run('toggle a', 'clear b');
  expect(await visit('continue')).toEqual(['last']);
  expect(await run('restart')).toContain('Discarded Watchpoint balance');
});
