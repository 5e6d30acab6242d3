// The recorder on arm64. The emulated board is slow, so the stretch is short.

import { expect, test } from 'vitest';
import { Session } from '../../src/session/session.js';
import { bootBoard } from '../support/board.js';
import { drive } from '../support/debug.js';
import { build } from '../support/fixtures.js';
import { stepAndCompare } from '../support/snapshots.js';

const BLOCK = 512n;

test('going back restores what was there, across atomics, the clock, system calls and a fault', async () => {
  const executable = await build('recorded-short', { optimized: true, env: { GOARCH: 'arm64' } });
  const address = await bootBoard(executable);
  const session = await Session.remote({ address, executable, baud: 115_200, timeoutMs: 120_000 });
  const { run, runTo } = drive(session, 'recorded-short');
  await runTo('start');
  const { debuggee, thread } = session.context;
  const { target, runtime } = debuggee;
  const { sp } = await target.registers(thread);
  const { address: state } = await runtime.global('main.state');
  const blocks = [sp - BLOCK, sp, state, state + BLOCK].map((at) => at - (at % BLOCK));
  const take = async () => {
    const read = async (at) => [at, await target.memory.read(at, Number(BLOCK))] as const;
    const pages = new Map(await Promise.all(blocks.map(read)));
    return { pages, at: (block) => pages.get(block) };
  };

  await run('record');
  await stepAndCompare(session, { until: 'runtime.sigtramp', every: 10, take });
  expect(await run('print main.state.counter', 'print main.state.filled[0]')).toBe('0\n0');
  await run('record stop');
  expect(await run('print main.state.counter', 'print main.state.filled[0]')).toBe('9\n47');
  await runTo('recovered');
});
