import { expect, test } from 'sonde-debugger/testing';
import { describe } from 'vitest';
import { promptOf } from '../support/debug.js';
import { build, MATRIX } from '../support/fixtures.js';

describe.each(MATRIX)('Go $go, $link', (variant) => {
  const ending = async (how) => ({ program: await build('crash', variant), args: [how] });

  test('an unrecovered panic stops where it can be inspected, and then ends the program', async ({
    sonde,
  }) => {
    const session = await sonde.launch(await ending('panic'));
    expect(await session.continue()).toMatchObject({ reason: 'panic', message: 'out of cheese' });
    await expect(session).toHaveStack(['runtime.fatalpanic', 'runtime.gopanic', '@panic', '...']);
    await expect(session).toHaveValue('reason', 'out of cheese', { frame: 2 });
    expect(await session.runToExit()).toEqual({ state: 'exited', code: 2 });
    expect(session.stderr).toContain('panic: out of cheese');
  });

  test('the stack of a nil dereference has the faulting line', async ({ sonde }) => {
    const session = await sonde.launch(await ending('fault'));
    expect((await session.continue()).message).toContain('nil pointer dereference');
    await expect(session).toHaveStack(['...', '@fault', 'main.main', '...']);
  });

  test('a nil dereference that the program recovers from does not stop it', async ({ sonde }) => {
    const session = await sonde.launch(await ending('survive'));
    expect((await session.runToExit()).code).toBe(0);
    expect(session.stdout).toContain('recovered: runtime error: invalid memory address');
  });

  test.for([
    ['unlock', 'sync: unlock of unlocked mutex'],
    ['overflow', 'stack overflow'],
  ])('a fatal error stops with the culprit on the stack: %s', async ([how, message], { sonde }) => {
    const session = await sonde.launch(await ending(how));
    expect(await session.continue()).toMatchObject({ reason: 'fatal-error', message });
    await expect(session).toHaveStack(['...', `@${how}`, '...']);
  });

  test('death by a signal is reported', async ({ sonde }) => {
    const session = await sonde.launch(await ending('kill'));
    expect(await session.runToExit()).toEqual({ state: 'exited', signal: 'SIGKILL' });
  });
});

test('the prompt says how the program is ending', async ({ sonde }) => {
  const session = await sonde.launch({ program: await build('crash'), args: ['panic'] });
  const { run } = promptOf(session, 'crash');
  const report = await run('continue');
  expect(report).toContain('> [unrecovered-panic] runtime.fatalpanic()');
  expect(report).toContain('runtime.curg._panic.arg: interface {}(string) "out of cheese"');
  expect(await run('frame 2 args')).toBe('reason = "out of cheese"');
  expect(await run('continue')).toContain('has exited with status 2');
  expect(await run('restart unlock', 'continue')).toContain('> [runtime-fatal-throw]');
  expect(await run('restart kill', 'continue')).toMatch(/^Process \d+ was ended by SIGKILL$/m);
});
