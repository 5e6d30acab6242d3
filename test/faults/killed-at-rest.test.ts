import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Session } from '../../src/session/session.js';
import { connect } from '../support/bare-stub.js';
import { debug, drive } from '../support/debug.js';
import { build } from '../support/fixtures.js';
import { descendantsOf } from '../support/processes.js';
import { isAlive } from '../support/scratch.js';
import { runTrials } from './trials.js';

async function kill(pid: number) {
  const threads = readdirSync(`/proc/${pid}/task`).map(Number);
  process.kill(pid, 'SIGKILL');
  // The memory can be read until the last thread has gone.
  await expect.poll(() => threads.some(isAlive)).toBe(false);
  return `Process ${pid} was ended by SIGKILL`;
}

describe('a program that is killed while it is stopped', () => {
  test('is said to have ended, by reads, writes and steps, and can be restarted', async () => {
    const { run, runTo, session } = await debug('steady', {}, { backend: 'gdbserver' });
    for (const command of ['goroutines', 'set turn = 1', 'stepout']) {
      await runTo('weigh');
      const told = await kill(session.pid);
      expect(await run(command)).toBe(told);
      expect(await run('continue')).toBe(told);
      expect(await run('restart')).toMatch(/^Process restarted/);
    }
  });

  test('is said to have ended, by the questions that start a session', async () => {
    const { target } = await connect();
    const told = await kill(target.pid);
    await expect(target.loadAddresses()).rejects.toThrow(told);
  });

  test('can be detached from', () =>
    runTrials([{}], async (_, scene) => {
      const { child } = await scene.serve(await build('steady'));
      const session = await Session.attach({ pid: child.pid, backend: 'gdbserver' });
      await drive(session, 'steady').run('break @farewell', 'break @weigh', 'continue');
      await kill(child.pid);
      await session.close();
      expect((await child).signal).toBe('SIGKILL');
      return 'detached';
    }));

  test('is said to have ended when gdbserver first learns of it in a resume', async () => {
    const { run, runTo, session } = await debug('steady', {}, { backend: 'gdbserver' });
    await runTo('weigh');
    await kill(session.pid);
    expect(await run('continue').catch(String)).toMatch(/was ended (by SIGKILL|while it was)/);
  });

  test('is said to have ended when lldb-server has gone before sonde could listen', async () => {
    const { run, runTo, session } = await debug('steady', {}, { backend: 'lldb' });
    await runTo('weigh');
    const stub = descendantsOf(process.pid).find(({ name }) => name.startsWith('lldb-server'));
    process.kill(session.pid, 'SIGKILL');
    // The event loop is held, so that a write fails before the stub's last packet is read.
    while (isAlive(stub.pid));
    await expect(run('continue')).rejects.toThrow('the program was ended');
  });
});
