import { describe, expect, test } from 'vitest';
import { debug } from '../support/debug.js';
import { GO_VERSIONS } from '../support/fixtures.js';
import { isAlive } from '../support/scratch.js';

const OUTPUT = 'I am first\nended: <nil>\nI am second\nended: <nil>\nI am parent\n';

async function namesAtStops({ session, run }) {
  const names = [];
  while ((await session.run.continue()).state === 'stopped') names.push(await run('print name'));
  return names.join(' ');
}

describe.each(GO_VERSIONS)('Go $go', (variant) => {
  test('children run untouched, even through code that has breakpoints', async () => {
    const driver = await debug('family', variant, { args: ['parent'] });
    await driver.run('break @greet', 'break syscall.RawSyscall6 if false');
    expect(await namesAtStops(driver)).toBe('"parent"');
    expect(driver.output()).toBe(OUTPUT);
  });

  test.each([
    ['-on', '"first" "second" "parent"'],
    ['-on second', '"second" "parent"'],
  ])('follow-exec %s', async (option, expected) => {
    const driver = await debug('family', variant, { args: ['parent'] });
    await driver.run(`target follow-exec ${option}`, 'break @greet');
    expect(await namesAtStops(driver)).toBe(expected);
    expect(driver.output()).toBe(OUTPUT);
  });

  test('a program that replaces itself keeps its breakpoints', async () => {
    const driver = await debug('family', variant, { args: ['replace'] });
    await driver.run('break @greet');
    expect(await namesAtStops(driver)).toBe('"replacement"');
  });
});

test('next goes over a line that runs a followed child', async () => {
  const { run, runTo, visit } = await debug('family', {}, { args: ['parent'] });
  await runTo('spawn');
  await run('target follow-exec -on');
  expect(await visit('next')).toEqual(['spawned']);
});

test('targets can be listed and switched, and none outlives the session', async () => {
  const { session, run } = await debug('family', {}, { args: ['parent'] });
  const parent = session.pid;
  expect(await run('target follow-exec -on', 'break @greet', 'continue')).toMatch(
    /Spawned new process '.* first'/,
  );
  const child = session.pid;
  expect(await run('target list')).toMatch(
    new RegExp(`^  ${parent} .* parent\\n\\* ${child} .* first$`),
  );
  expect(await run(`target switch ${parent}`, 'goroutine 1 stack')).toContain('in main.run');
  expect(await run(`target switch ${child}`, 'goroutine 1 print name')).toBe('"first"');
  await session.close();
  expect([isAlive(parent), isAlive(child)]).toEqual([false, false]);
});
