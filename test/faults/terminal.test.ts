import { execaSync } from 'execa';
import { expect, test } from 'vitest';
import { converse, SONDE } from '../support/cli.js';
import { build } from '../support/fixtures.js';
import { descendantsOf } from '../support/processes.js';
import { IS_SOAK } from './trials.js';

const CASES = [
  ['SIGKILL', 'at the prompt'],
  ['SIGTERM', 'after the program changed them'],
  ['SIGTERM', 'at the prompt'],
  ['SIGHUP', 'at the prompt'],
  ['SIGHUP', 'after the program changed them'],
] as const;

test.each(CASES.slice(0, IS_SOAK ? undefined : 2))(
  "%s restores the terminal's modes %s",
  async (signal, moment) => {
    // Unlike an interactive shell, this one leaves the modes alone.
    const command = 'tty; stty -g; "$NODE" "$SONDE" exec "$PROGRAM"; echo ended; read line';
    const env = { NODE: process.execPath, SONDE, PROGRAM: await build('steady'), SHELL: '/bin/sh' };
    const { child, see, type } = converse('script', ['-qefc', command, '/dev/null'], { env });
    const [, device, before] = await see(/(\/dev\/\S+)\s+(\S+)\s/);
    const stty = (setting) => execaSync('stty', ['-F', device, setting]).stdout;
    await see(/\(sonde\)/);
    if (moment !== 'at the prompt') {
      type('set main.announces = true\rcontinue\r');
      await see(/running freely/);
      stty('-echo');
    }
    expect(stty('-g')).not.toBe(before);
    process.kill(descendantsOf(child.pid).find(({ name }) => name === 'node').pid, signal);
    await see(/ended/);
    await expect.poll(() => stty('-g')).toBe(before);
    type('\r');
    await child;
  },
);
