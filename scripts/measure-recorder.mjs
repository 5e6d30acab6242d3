// Prints the recorder's speed on this machine. After `make build`:
//   node scripts/measure-recorder.mjs [gdbserver | lldb] [SECONDS]

import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Session } from '../dist/session/session.js';

const [backend = 'gdbserver', seconds = 10] = process.argv.slice(2);
const folder = mkdtempSync(join(tmpdir(), 'sonde-speed-'));
const program = join(folder, 'recorded');
execFileSync('go', ['build', '-gcflags=all=-N -l', '-o', program, './recorded'], {
  cwd: new URL('../fixtures', import.meta.url),
});

const session = await Session.launch({ program, backend, args: ['spin'] });
try {
  const [{ id }] = await session.breakpoints.set({ location: 'main.compute' });
  await session.run.continue();
  await session.breakpoints.clear(id);
  await session.recorder.start();
  const [started, used] = [performance.now(), process.cpuUsage()];
  await Promise.all([
    session.run.continue(),
    sleep(1000 * seconds).then(() => session.run.interrupt()),
  ]);
  const { user, system } = process.cpuUsage(used);
  const recorded = performance.now();
  const { end: count, bytes } = session.recorder.status();
  await session.run.continue({ direction: 'backward' });
  const perSecond = (ms) => Math.round((1000 * count) / ms);
  console.log({
    instructions: count,
    recordedPerSecond: perSecond(recorded - started),
    rewoundPerSecond: perSecond(performance.now() - recorded),
    ownCpuMicrosecondsEach: Math.round((user + system) / count),
    bytesEach: Math.round(bytes / count),
    load: loadavg()[0],
  });
} finally {
  await session.close();
  rmSync(folder, { recursive: true });
}
