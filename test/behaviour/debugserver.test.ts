// On a Mac this runs against the real debugserver, so nothing here may depend on Linux.

import { constants } from 'node:os';
import { describe, expect, test } from 'vitest';
import { Session } from '../../src/session/session.js';
import { converse } from '../support/cli.js';
import { debug, drive } from '../support/debug.js';
import { expectEveryHitOnce, underDebugserver } from '../support/debugserver.js';
import { build } from '../support/fixtures.js';
import { launchQuietly } from '../support/launch.js';
import { scratchFolder } from '../support/scratch.js';
import { portableSuite } from './portable.js';

describe('a program that is loaded with a slide', () =>
  portableSuite({
    variant: { link: 'pie' },
    start: (program, args) => launchQuietly(program, args, underDebugserver()),
  }));

test('no hit is lost or doubled when threads stop together', async () => {
  const env = { ...process.env, GOMAXPROCS: '8' };
  await expectEveryHitOnce(await debug('hits', {}, { ...underDebugserver(), env }));
});

test('signals that come during a step still reach the program', async () => {
  const { session, run, visit } = await debug('portable', { link: 'pie' }, underDebugserver());
  expect(await visit('continue')).toEqual(['after-trap']);
  await run('break runtime.sighandler');
  for (const signal of ['SIGUSR1', 'SIGUSR2']) process.kill(session.pid, signal);
  await run('step-instruction', 'step-instruction');
  const received = [];
  for (const _ of [1, 2]) received.push(await run('continue').then(() => run('print sig')));
  expect(received.map(Number).sort()).toEqual([
    constants.signals.SIGUSR1,
    constants.signals.SIGUSR2,
  ]);
});

test('a step cannot enter the handler of a fault, which still becomes a panic', async () => {
  const { run, runTo, where } = await debug('portable', { link: 'pie' }, underDebugserver());
  await runTo('fault');
  expect(await run(...Array(6).fill('step-instruction'))).toContain('use next or continue');
  expect(await where()).toBe('fault');
  await runTo('recover');
});

test('the program gets its arguments, environment, folder and streams', async () => {
  const cwd = scratchFolder();
  const env = { GODEBUG: 'madvdontneed=1', DYLD_INSERT_LIBRARIES: '' };
  const args = ['', 'a b', '--fd=1'];
  const options = { ...underDebugserver(), args, cwd, env, disableAslr: true };
  const { run, output } = await debug('echo', { link: 'pie' }, options);
  const entry = async () => /PC: \w+/.exec(await run('continue main.main'))[0];
  const first = await entry();
  await run('restart');
  expect(await entry()).toBe(first);
  const variables = await run('print runtime.envs');
  expect(variables).toContain('"GODEBUG=asyncpreemptoff=1,madvdontneed=1"');
  expect(variables).toContain('"DYLD_INSERT_LIBRARIES="');
  expect(await run('continue')).toContain('exited with status');
  expect(output()).toMatch(/^arg=\narg=612062\narg=2d2d66643d31\n[\s\S]*to stderr\n$/);
  expect(output()).toContain(cwd);
});

test('an attached server serves on', async () => {
  const server = converse(await build('server', { link: 'pie' }), []);
  const [address] = await server.see(/127\.0\.0\.1:\d+(?=\n)/);
  const get = async (path) => (await fetch(`http://${address}${path}`)).text();
  const attached = await Session.attach({ pid: server.child.pid, ...underDebugserver() });
  const { session, run, where } = drive(attached, 'server');
  await run('break @greet');
  const answer = get('/first');
  await run('continue');
  expect([await where(), await run('print request.URL.Path')]).toEqual(['greet', '"/first"']);
  await session.close();
  expect([await answer, await get('/second')]).toEqual(['hello /first', 'hello /second']);
});
