// arm64 is patched under a real kernel. qemu-user, which never is, gives the hits to compare with.

import { expect, test } from 'vitest';
import { patchableArm64 } from '../../src/arch/arm64-assembler.js';
import { Session } from '../../src/session/session.js';
import { bootBoard } from '../support/board.js';
import { compareEveryLine, IN_PROGRAM, runEveryLine, spinUnder } from '../support/conditions.js';
import { drive } from '../support/debug.js';
import { build } from '../support/fixtures.js';
import { launchQuietly } from '../support/launch.js';
import { checkWaysBack } from '../support/ways-back.js';

/** A hit takes a quarter of a second on the serial line, so the whole takes minutes. */
const RUNS = process.env.SONDE_TEST_THOROUGHLY
  ? [false, true].map((optimized) => ({ optimized, period: 5, withSamples: true }))
  : [{ optimized: true, period: 32, withSamples: false }];

/** The preemption is sent while the thread is at the hit, on the first instruction of the sequence. */
async function checkRestartedSequence(session: Session) {
  const { run } = drive(session, 'conditions');
  const [{ addresses }] = await session.breakpoints.resolve('main.tally');
  const lines = await session.code.disassemble({ start: addresses[0] });
  const { address } = lines.find(({ text }) => text.startsWith('adrp x27'));
  const [{ conditionRuns }] = await session.breakpoints.set({
    location: `*${address}`,
    condition: 'n >= 2',
  });
  expect(conditionRuns).toBe(IN_PROGRAM);
  await run('continue');
  expect(await run('print n', 'set runtime.curg.preempt = true')).toBe('2');
  await session.run.signal('SIGURG');
  await run('continue');
  expect(await run('print n', 'print total')).toBe('3\n3');
  await session.breakpoints.clearAll();
}

test.each(RUNS)('every line hits as if unpatched: %j', async ({ optimized, ...extent }) => {
  const executable = await build('conditions', { optimized, env: { GOARCH: 'arm64' } });
  const address = await bootBoard(executable);
  const session = await Session.remote({ address, executable, timeoutMs: 120_000 });
  const patched = await runEveryLine(session, extent);
  compareEveryLine(patched, await runEveryLine(await launchQuietly(executable, []), extent));
  await checkRestartedSequence(session);
  await session.variables.set('spins', 'true');
  await (optimized ? checkWaysBack(session, patchableArm64) : spinUnder(session, 100_000, 2));
});
