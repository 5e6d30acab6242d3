import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { execa } from 'execa';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { signalIfAlive } from '../../src/target/remote/interrupter.js';
import { SONDE } from '../support/cli.js';
import { build, locationOf } from '../support/fixtures.js';
import { readProc } from '../support/processes.js';
import { IS_SOAK, runTrials, type Scene, sample } from './trials.js';

interface Case {
  backend: 'gdbserver' | 'lldb' | 'qemu';
  isAttached: boolean;
  /** A signal is for sonde. The other two get SIGKILL. */
  victim: 'SIGTERM' | 'SIGHUP' | 'SIGKILL' | 'stub' | 'program';
  /** After so many packets, or once the program runs freely past a patched condition. */
  moment: number | 'free';
}

const VICTIMS = ['SIGTERM', 'SIGHUP', 'SIGKILL', 'stub', 'program'] as const;
const STUB = /^(gdbserver|lldb-server|qemu-)/;
const at = (marker) => locationOf('steady', marker);

function scriptFor({ isAttached, victim, moment }: Case) {
  // Nothing can put right a thread that is left in the middle of the system call for a patch.
  const mayPatch = !(isAttached && victim === 'SIGKILL' && moment !== 'free');
  const lines = [
    `config patch-conditions ${mayPatch}`,
    ...[`break ${at('round')}`, 'continue', 'step', 'next', 'locals', 'stepout', 'clear 1'],
    `break ${at('farewell')}`,
    // A trap that is met often is met before a dead stub's traps can be taken out.
    ...(isAttached && victim === 'stub' ? [] : [`break ${at('tick')} if turn < 0`]),
    ...['set main.announces = true', 'continue'],
  ];
  return `${lines.join('\n')}\n`;
}

async function trial(each: Case, scene: Scene) {
  const { backend, isAttached, victim, moment } = each;
  const program = await build('steady');
  const served = isAttached ? await scene.serve(program) : undefined;
  const flags = ['--allow-non-terminal-interactive', '--log', '--backend', backend];
  const target = served ? ['attach', `${served.child.pid}`] : ['exec', program];
  const sonde = execa(process.execPath, [SONDE, ...flags, ...target], {
    env: scene.env,
    reject: false,
  });
  const exited = new Promise((resolve) => sonde.once('exit', resolve));
  sonde.stdin.write(scriptFor(each));

  await new Promise<unknown>((resolve) => {
    let packets = 0;
    sonde.stderr.on('data', (chunk) => {
      packets += `${chunk}`.split('$').length - 1;
      if (moment !== 'free' && packets > moment) resolve(0);
    });
    (served?.child ?? sonde).stdout.on('data', (chunk) => chunk.includes('freely') && resolve(0));
    void exited.then(resolve);
  });
  expect(sonde.exitCode).toBe(null);

  if (victim === 'stub' || victim === 'program') {
    // Early on, either may still be the shell that starts it.
    const isStub = ({ name }) => STUB.test(name);
    const isProgram = ({ pid }) => readProc(pid, 'cmdline').startsWith(program);
    const find = () => scene.processes().find(victim === 'stub' ? isStub : isProgram);
    while (!find()) await sleep(1);
    signalIfAlive(find().pid, 'SIGKILL');
    sonde.stdin.end('quit\nn\n');
  } else process.kill(sonde.pid, victim);

  await exited;
  const isDoomed = victim === 'program' || (victim === 'stub' && moment !== 'free');
  if (isDoomed) served?.child.kill('SIGKILL');
  else await served?.expectUnharmed();
  await scene.expectNoneLeft();

  const { stdout, stderr, signal, exitCode } = await sonde;
  const said = `${stdout}\n${stderr.replace(/^.* layer=gdbconn .*\n?/gm, '')}`;
  expect(said, said.slice(-400)).not.toMatch(/internal error|node:internal|Error:/);
  if (victim !== 'SIGKILL') expect(readdirSync(scene.folder)).toEqual([]);
  if (victim.startsWith('SIG')) expect(signal, said.slice(-400)).toBe(victim);
  else {
    const told = /was ended by SIGKILL|program was ended|SIGSEGV, .* its program is killed/;
    expect(said, said.slice(-400)).toMatch(told);
    expect(said, said.slice(-400)).not.toMatch(/the stub answered|Assertion/);
    expect([0, 1]).toContain(exitCode);
  }
  return victim;
}

const isPossible = ({ backend, isAttached, victim }: Case) =>
  backend !== 'qemu' || (!isAttached && victim !== 'program');

const randomCases = (count: number) =>
  sample(
    fc
      .record({
        backend: fc.constantFrom('gdbserver', 'gdbserver', 'lldb', 'qemu'),
        isAttached: fc.boolean(),
        victim: fc.constantFrom(...VICTIMS),
        moment: fc.nat(300),
      })
      .filter(isPossible),
    count,
  );

const WHILE_FREE = (['gdbserver', 'lldb', 'qemu'] as const)
  .flatMap((backend) =>
    [false, true].flatMap((isAttached) =>
      VICTIMS.map((victim) => ({ backend, isAttached, victim, moment: 'free' as const })),
    ),
  )
  .filter(isPossible);

/** Those that only a watcher outside the stub can put right. */
const needsWatcher = ({ backend, isAttached, victim }: Case) =>
  isAttached
    ? victim === 'stub' && backend === 'gdbserver'
    : victim === 'SIGKILL' || (victim === 'stub' && backend === 'lldb');

test('a kill while the program runs freely', () =>
  runTrials(IS_SOAK ? WHILE_FREE : WHILE_FREE.filter(needsWatcher), trial));

test('a kill at a random moment', () => runTrials(randomCases(IS_SOAK ? 200 : 4), trial));
