import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { quoteForShell } from '../../src/stubs/launch-script.js';
import { ROOT } from './fixtures.js';
import { scratchFolder } from './scratch.js';

/** An executable that acts as debugserver. The test fails if it is sent what the real one would not take. */
export function debugserverProxy(age: 'new' | 'old' = 'new') {
  const folder = scratchFolder({ report: '' });
  const [path, report] = [join(folder, 'debugserver'), join(folder, 'report')];
  const command = [process.execPath, join(ROOT, 'test/support/debugserver/main.mjs'), report, age];
  const script = `#!/bin/sh\nexec ${command.map(quoteForShell).join(' ')} "$@"\n`;
  writeFileSync(path, script, { mode: 0o755, encoding: 'latin1' });
  const takeComplaints = () => {
    const complaints = readFileSync(report, 'utf8');
    writeFileSync(report, '');
    return complaints;
  };
  onTestFinished(() => expect(takeComplaints()).toBe(''));
  return { path, takeComplaints };
}

/** Options for a session: under the real debugserver on a Mac, and elsewhere under the proxy. */
export function underDebugserver(age: 'new' | 'old' = 'new') {
  const stubPaths =
    process.platform === 'darwin' ? {} : { debugserver: debugserverProxy(age).path };
  return { backend: 'debugserver', settings: { stubPaths } } as const;
}

/** In the `hits` fixture, each worker must be seen to count up from 0 with no gap and no repeat. */
export async function expectEveryHitOnce({ session, run }, whileRunning = async (_turn) => {}) {
  await run('break @pass');
  const nextRounds = Array(8).fill(0);
  for (let hits = 0, turn = 0; hits < 150; turn++) {
    const [{ reasons }] = await Promise.all([session.run.continue(), whileRunning(turn)]);
    if (!reasons.includes('breakpoint')) continue;
    const [worker, round] = (await run('print worker', 'print round')).split('\n').map(Number);
    expect(round).toBe(nextRounds[worker]++);
    hits++;
  }
}
