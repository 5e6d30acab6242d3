import { describe, expect, test } from 'vitest';
import { debug } from '../support/debug.js';
import { MATRIX } from '../support/fixtures.js';

describe.each(MATRIX)('Go $go, $link', (variant) => {
  async function crash(how) {
    const driver = await debug('crash', variant, { args: [how] });
    const report = await driver.run('continue');
    const places = async () => (await driver.session.stacks.read()).frames.map(driver.nameOf);
    return { ...driver, report, places };
  }

  test('an unrecovered panic stops where it can be inspected, and then ends the program', async () => {
    const { run, report, places, output } = await crash('panic');
    expect(report).toContain('> [unrecovered-panic] runtime.fatalpanic()');
    expect(report).toContain('runtime.curg._panic.arg: interface {}(string) "out of cheese"');
    expect(await run(`frame ${(await places()).indexOf('panic')} args`)).toBe(
      'reason = "out of cheese"',
    );
    expect(await run('continue')).toContain('has exited with status 2');
    expect(output()).toContain('panic: out of cheese');
  });

  test('the stack of a nil dereference has the faulting line', async () => {
    expect(await (await crash('fault')).places()).toContain('fault');
  });

  test('a nil dereference that the program recovers from does not stop it', async () => {
    const { report, output } = await crash('survive');
    expect(report).toContain('has exited with status 0');
    expect(output()).toContain('recovered: runtime error: invalid memory address');
  });

  test.each(['unlock', 'overflow'])(
    'a fatal error stops with the culprit on the stack: %s',
    async (how) => {
      const { report, places } = await crash(how);
      expect(report).toContain('> [runtime-fatal-throw]');
      expect(await places()).toContain(how);
    },
  );

  test('death by a signal is reported', async () => {
    expect((await crash('kill')).report).toMatch(/^Process \d+ was ended by SIGKILL$/);
  });
});
