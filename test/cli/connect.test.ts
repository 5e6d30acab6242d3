// `sonde connect`, which should be the prompt that a user knows, whichever server it talks to.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { converse, onTerminal, scripted } from '../support/cli.js';
import { debug } from '../support/debug.js';
import { build } from '../support/fixtures.js';
import {
  commandList,
  converseWith,
  rawClient,
  serve,
  withoutAccidents,
} from '../support/headless.js';
import { isAlive, scratchFolder } from '../support/scratch.js';

const QUIET = ['-r', 'stdout:/dev/null'];

const WITH_ANY_SERVER = commandList(`
  break main.main; continue; next; next 2; list; break named @values; break /^main.gro/; continue
  locals; locals -v ^s; vars main.launches; print shape; print %x small; print &count; print nil
  whatis shape; whatis main.Point; set count = 5; display -a count; step; args div; stack; up; down
  frame 1 print primes; stepout; display -d 0; break @factorial-base; on 4 print n; on 4 stack 2
  on 4 args; on 4 locals -v; on 4 goroutine; condition 4 n == 1; continue; clear 4; clearall main.grow
  list main.divide; list 10; goroutine; funcs ^main\\.; types ^main\\.; sources fixtures; packages ^main
  libraries; target follow-exec; examinemem -count 2 -size 8 -x &launches; continue @release
  goroutines -with userloc waitFor -t 3; goroutines -with user -group startloc; restart; continue; clear 1
  clear named; continue`);

const WITH_SONDE = commandList(`
  restart; break @values; continue; view main.Point {X}/{Y}; view; print shape; print -raw origin
  call divide(7, 2); skip main; step; skip -clear; step factorial; toggle 6; breakpoints; disassemble; step-instruction
  trace main.factorial; break @grow-after; continue; watch -w launches; continue; clearall
  frame 1 next; goroutines -with userloc main.main; break nope; target list; continue`);

const comparable = (commands, answers) =>
  commands.map((command, index) => ({
    command,
    text: withoutAccidents(answers[index]).replace(/\d{4,}(?= +\/)/, 'N'),
  }));

test('prints what the local prompt prints', async () => {
  const binary = await build('basics');
  const remotely = async (tool, commands) => {
    const { address } = await serve(tool, ['exec', binary, ...QUIET]);
    return comparable(commands, await converseWith('sonde', address, 'basics', commands));
  };
  const all = [...WITH_ANY_SERVER, ...WITH_SONDE];
  const locally = async () => {
    const { run } = await debug('basics');
    const answers = [];
    for (const command of all) answers.push(await run(command));
    return comparable(all, answers);
  };
  const [local, sonde, delve] = await Promise.all([
    locally(),
    remotely('sonde', all),
    remotely('delve', [...WITH_ANY_SERVER, 'view', 'step factorial']),
  ]);
  expect(
    local.filter(({ text }) => text.startsWith('Command failed')).map(({ command }) => command),
  ).toEqual(['break nope']);
  expect(sonde).toEqual(local);
  // Delve gives only a number for why a goroutine waits.
  const withoutReasons = local.map(({ command, text }) => ({
    command,
    text: text.replace(/ \[(chan receive|select \(no cases\))\]/g, ''),
  }));
  expect(delve.slice(0, -2)).toEqual(withoutReasons.slice(0, WITH_ANY_SERVER.length));
  for (const { text } of delve.slice(-2)) expect(text).toContain('only a sonde server has');
});

test.each(['sonde', 'delve'] as const)(
  'shows every hit of a tracepoint on a %s server',
  async (tool) => {
    const { address } = await serve(tool, ['exec', await build('hits'), ...QUIET]);
    const commands = ['trace @pass', 'condition 1 round < 5', 'continue'];
    const [, , traced] = await converseWith('sonde', address, 'hits', commands);
    expect(traced.match(/^> goroutine/gm)).toHaveLength(8 * 5);
    expect(traced).toMatch(/has exited with status 0$/);
  },
);

test('Ctrl-C, exit -c and the question about the server, on a terminal', async () => {
  const env = { XDG_CONFIG_HOME: scratchFolder(), XDG_STATE_HOME: scratchFolder(), NO_COLOR: '1' };
  const server = await serve('sonde', ['exec', await build('spin'), '--accept-multiclient']);
  const watcher = await rawClient(server.address);
  const isRunning = async () =>
    (await watcher.ask('State', { NonBlocking: true })).result.State.Running;

  const first = onTerminal(['connect', server.address], { env });
  await first.see(/\(sonde\) /);
  first.type('continue\r');
  await server.see(/spinning/);
  first.type('\x03');
  await first.see(/PC: 0x[\s\S]*\(sonde\) /);
  first.type('exit -c\r');
  expect((await first.child).exitCode).toBe(0);
  await expect.poll(isRunning).toBe(true);

  const script = join(scratchFolder(), 'pid.star');
  writeFileSync(script, 'print("pid", process_pid().Pid)\n');
  const { stdout } = await scripted(['connect', server.address], [`source ${script}`], { env });
  const pid = Number(/pid (\d+)/.exec(stdout)[1]);
  expect([isAlive(pid), await isRunning()]).toEqual([true, false]);

  const last = onTerminal(['connect', server.address], { env });
  await last.see(/\(sonde\) /);
  last.type('exit\r');
  await last.see(/kill the headless instance\? \[Y\/n\] /);
  last.type('\r');
  expect([(await server.child).exitCode, (await last.child).exitCode]).toEqual([0, 0]);
  expect(isAlive(pid)).toBe(false);
});

test('asks before it kills an attached process, and says when the server has gone', async () => {
  const { child, see } = converse(await build('spin'), []);
  await see(/spinning/);
  const server = await serve('sonde', ['attach', String(child.pid)]);
  const { stdout, stderr } = await scripted(['connect', server.address], ['exit -c', 'exit', 'n']);
  expect(stderr).toContain('not connected to an --accept-multiclient server');
  expect(stdout).toContain('Would you like to kill the process? [Y/n]');
  await server.child;
  expect(isAlive(child.pid)).toBe(true);
  expect((await scripted(['connect', server.address], [])).stderr).toContain(
    'nothing is listening',
  );
});
