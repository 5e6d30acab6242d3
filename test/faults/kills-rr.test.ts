import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { execa } from 'execa';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { signalIfAlive } from '../../src/target/remote/interrupter.js';
import { SONDE } from '../support/cli.js';
import { build, locationOf } from '../support/fixtures.js';
import { readProc } from '../support/processes.js';
import { RR_FLAGS, WHY_NO_RR } from '../support/rr.js';
import { IS_SOAK, runTrials, type Scene, sample } from './trials.js';

interface Case {
  /** A signal is for sonde. rr gets SIGKILL. */
  victim: 'SIGTERM' | 'SIGHUP' | 'SIGKILL' | 'rr';
  /** During the check that rr works, during the recording, or after so many packets of the replay. */
  moment: 'check' | 'recording' | number;
}

const VICTIMS = ['SIGTERM', 'SIGHUP', 'SIGKILL', 'rr'] as const;
const SCRIPT = `break ${locationOf('steady', 'weigh')}\n${'continue\nnext\nlocals\nrewind\n'.repeat(5)}`;

async function trial({ victim, moment }: Case, scene: Scene) {
  const program = await build('steady');
  // With an input that is still open, it would be recorded for ever.
  const input = typeof moment === 'number' ? ['-r', 'stdin:/dev/null'] : [];
  const flags = [...RR_FLAGS, '--allow-non-terminal-interactive', '--log', '--backend=rr'];
  const args = [SONDE, ...flags, 'exec', program, ...input, '--', 'serve'];
  const sonde = execa(process.execPath, args, { env: scene.env, reject: false });
  const exited = new Promise((resolve) => sonde.once('exit', resolve));
  if (typeof moment === 'number') sonde.stdin.write(SCRIPT);

  let [packets, printed] = [0, ''];
  sonde.stderr.on('data', (chunk) => {
    packets += `${chunk}`.split('$').length - 1;
  });
  sonde.stdout.on('data', (chunk) => {
    printed += chunk;
  });
  const isDue = () => {
    if (moment === 'check') return readdirSync(scene.folder).length > 0;
    return moment === 'recording' ? printed.includes('serving') : packets > moment;
  };
  while (!isDue() && sonde.exitCode === null) await sleep(2);
  expect(sonde.exitCode).toBe(null);

  if (victim === 'rr') {
    const isRr = ({ pid }) => /^[^\0]*\0(record|replay)\0/.test(readProc(pid, 'cmdline'));
    for (const { pid } of scene.processes().filter(isRr)) signalIfAlive(pid, 'SIGKILL');
    sonde.stdin.end('continue\nquit\n');
  } else process.kill(sonde.pid, victim);

  await exited;
  await scene.expectNoneLeft();
  const { stdout, stderr, signal, exitCode } = await sonde;
  const said = `${stdout}\n${stderr.replace(/^.* layer=gdbconn .*\n?/gm, '')}`;
  expect(said, said.slice(-400)).not.toMatch(/internal error|node:internal|Error:/);
  if (victim !== 'SIGKILL') expect(readdirSync(scene.folder)).toEqual([]);
  if (victim !== 'rr') expect(signal, said.slice(-400)).toBe(victim);
  else {
    expect(said).toMatch(moment === 'recording' ? /trace is incomplete/ : /ended by SIGKILL/);
    expect(exitCode).toBe(1);
  }
  return victim;
}

const CASES: Case[] = [
  { victim: 'SIGTERM', moment: 'check' },
  ...VICTIMS.map((victim) => ({ victim, moment: 'recording' as const })),
  ...sample(fc.nat(200), IS_SOAK ? 20 : 4).map((moment, index) => ({
    victim: VICTIMS[index % VICTIMS.length],
    moment,
  })),
];

test.skipIf(WHY_NO_RR)(`a kill under rr${WHY_NO_RR ? ` (${WHY_NO_RR})` : ''}`, () =>
  runTrials(CASES, trial),
);
