// arm64 with a real kernel, and gdbserver on a serial line.

import { constants, openSync } from 'node:fs';
import { ReadStream } from 'node:tty';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Session } from '../../src/session/session.js';
import { bootBoard } from '../support/board.js';
import { drive } from '../support/debug.js';
import { build } from '../support/fixtures.js';
import { relayTo } from '../support/rewriting-relay.js';
import { portableSuite } from './portable.js';

const ARM64 = { GOARCH: 'arm64' };

async function start(executable: string) {
  return Session.remote({
    address: await bootBoard(executable),
    executable,
    baud: 115_200,
    timeoutMs: 120_000,
  });
}

describe('on the board', () => portableSuite({ variant: { env: ARM64 }, start }));

test('Go calls C calls Go, and C is stepped', async () => {
  const env = { ...ARM64, CGO_ENABLED: '1', CC: 'aarch64-linux-gnu-gcc' };
  const { run, runTo, visit, functions } = drive(
    await start(await build('mixed', { env })),
    'mixed',
  );
  await runTo('in-c');
  expect(await run('goroutine')).toContain('Goroutine 1:');
  await runTo('in-go');
  const stack = await functions();
  const round = ['main.backInGo', 'inner', 'outer'];
  const written = stack.filter((name) => [...round, 'main.main'].includes(name));
  expect(written).toEqual([...round, ...round, 'main.main']);
  expect(stack.at(-1)).toBe('runtime.goexit');
  expect(await run(`frame ${stack.lastIndexOf('inner')} print kept`)).toBe('101');
  expect(await run(`frame ${stack.lastIndexOf('outer')} print doubled`)).toBe('3');
  await runTo('after-callback');
  expect(await run('print result')).toBe('7');
  await visit('stepout');
  expect((await functions())[0]).toBe('outer');
});

test('a watchpoint that the stub reports as a bare SIGTRAP is still found', async () => {
  const executable = await build('portable', { env: ARM64 });
  const device = openSync(await bootBoard(executable), constants.O_RDWR | constants.O_NOCTTY);
  const line = new ReadStream(device, { writable: true });
  onTestFinished(() => void line.destroy());
  const { address } = await relayTo(line, (reply) => reply.replace(/^(T05)watch:[^;]*;/, '$1'));
  const session = await Session.remote({ address, executable, timeoutMs: 120_000 });
  const { run, runTo, where } = drive(session, 'portable');
  await runTo('deposit');
  expect(await run('watch turns', 'watch balance', 'continue')).toContain(
    'watchpoint on [balance]',
  );
  expect([await where(), await run('print balance')]).toEqual(['deposited', '5']);
});
