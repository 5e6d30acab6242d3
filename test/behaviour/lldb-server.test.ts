import { describe, expect, test } from 'vitest';
import { Session } from '../../src/session/session.js';
import { converse } from '../support/cli.js';
import { debug, drive } from '../support/debug.js';
import { build } from '../support/fixtures.js';
import { launchQuietly } from '../support/launch.js';
import { isAlive } from '../support/scratch.js';
import { portableSuite } from './portable.js';

const backend = 'lldb';
const env = { ...process.env, GOMAXPROCS: '8' };

describe.each([{}, { link: 'cgo' }] as const)('%j', (variant) => {
  portableSuite({ variant, start: (program, args) => launchQuietly(program, args, { backend }) });
});

test('eight goroutines give exactly 2,000 hits', async () => {
  const { session, run, output } = await debug('hits', {}, { backend, env });
  await run('break @pass');
  let stops = 0;
  while ((await session.run.continue()).state === 'stopped') stops++;
  expect([stops, output()]).toEqual([2000, '2000\n']);
});

test('an exit is reported though it overtakes the start of a thread', async () => {
  const program = await build('hasty');
  const runs = Array.from({ length: 6 }, async () => {
    const session = await launchQuietly(program, [], { backend });
    return session.run.continue().finally(() => session.close());
  });
  for (const end of await Promise.all(runs)) expect(end).toMatchObject({ status: { code: 3 } });
});

test('no write is missed when several threads stop at once', async () => {
  const { session, run } = await debug('hits', {}, { backend, env });
  expect(
    (await run('continue main.main', 'watch passes', 'on passes trace', 'continue')).match(
      /goroutine\(\d+\): \[/g,
    ),
  ).toHaveLength(2000);
  expect(session.hasExited).toBe(true);
});

test("the program's signals reach it once each, through steps and breakpoints", async () => {
  const { session, run, runTo, output } = await debug('signals', {}, { backend });
  await runTo('work');
  await run('trace @send', 'break runtime.futex if false');
  while ((await session.run.step('next')).state === 'stopped' && !output());
  if (!session.hasExited) await run('continue');
  expect(output()).toBe('100 100 100 100 0\n');
});

test('the program gets its arguments and streams, and none is left behind', async () => {
  const { session, run, output } = await debug(
    'echo',
    { link: 'pie' },
    { backend, args: ['', 'a b'], disableAslr: true },
  );
  const first = await run('continue main.main');
  const { pid } = session;
  await run('restart');
  expect(isAlive(pid)).toBe(false);
  expect((await run('continue main.main')).match(/PC: \w+/)[0]).toBe(first.match(/PC: \w+/)[0]);
  await run('continue');
  expect(output()).toMatch(/^arg=\narg=612062\n[\s\S]*to stderr\n$/);
});

test('children run untouched, and cannot be followed', async () => {
  const { session, run, output } = await debug('family', {}, { backend, args: ['parent'] });
  expect(await run('target follow-exec -on')).toContain('cannot run several processes together');
  await run('trace @greet', 'break syscall.RawSyscall6 if false', 'continue');
  expect(session.breakpoints.get(1).totalHits).toBe(1);
  expect(output()).toBe('I am first\nended: <nil>\nI am second\nended: <nil>\nI am parent\n');
});

test('an attached server serves on', async () => {
  const server = converse(await build('server'), []);
  const [address] = await server.see(/127\.0\.0\.1:\d+(?=\n)/);
  const { session, run, where } = drive(
    await Session.attach({ pid: server.child.pid, backend }),
    'server',
  );
  await run('break @greet');
  const answer = fetch(`http://${address}/first`);
  await run('continue');
  expect(await where()).toBe('greet');
  await session.close();
  expect(await (await answer).text()).toBe('hello /first');
});
