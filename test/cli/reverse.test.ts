import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { converse, SONDE, scripted, sonde } from '../support/cli.js';
import { build } from '../support/fixtures.js';
import { commandList, converseWith, rawClient, serve } from '../support/headless.js';
import { RR, RR_FLAGS, WHY_NO_RR } from '../support/rr.js';
import { scratchFolder } from '../support/scratch.js';

test('a client of the server goes back as the prompt does', async () => {
  const { address } = await serve('sonde', ['exec', await build('reverse')]);
  const commands = commandList(`
    rewind; continue @first; record; continue @last; check here; rev next; origin total; rev step
    checkpoints; rewind; restart c1; clear-checkpoint 1; restart c1; restart; restart -r`);
  const answers = await converseWith('sonde', address, 'reverse', commands);
  const expected = [
    ...['type "record"', '@first', '', '@last', 'Checkpoint c1 created.', '=>.*@rename'],
    ...['old: 5\n\tnew: 9\n', '=>.*@loop', 'c1\\s.*here', 'Reached the start', '=>.*@last', '^$'],
    ...['Command failed', '=>.*@first', 'Process restarted'],
  ];
  expect(answers.slice(0, commands.length)).toEqual(
    expected.map((text) => expect.stringMatching(text)),
  );
});

test('when rr cannot record, the message says why and offers the recorder', async () => {
  const rr = join(scratchFolder(), 'rr');
  const complaint = '[FATAL PerfCounters.cc:1:start()] Unable to open performance counter';
  writeFileSync(rr, `#!/bin/sh\necho "${complaint} $2 $3" >&2; exit 1\n`, { mode: 0o755 });
  const flags = ['--backend=rr', '--rr-arg=-a', '--rr-arg=replay:-b', '--rr-arg=record:-c'];
  const { stderr, exitCode } = await scripted(
    ['exec', await build('reverse'), `--rr-path=${rr}`, ...flags],
    [],
  );
  expect(stderr).toMatch(
    /rr cannot record here: Unable to open performance counter -a -c\n.*virtual machines.*\n.*"record"/,
  );
  expect(exitCode).toBe(1);
  expect((await scripted(['replay', scratchFolder()], [])).stderr).toContain('not an rr recording');
});

describe.skipIf(WHY_NO_RR)(`rr${WHY_NO_RR ? ` (${WHY_NO_RR})` : ''}`, () => {
  test('Ctrl-C ends a recording, which "replay" and "remote" can open again', async () => {
    const env = { TMPDIR: scratchFolder() };
    const flags = [...RR_FLAGS, '--allow-non-terminal-interactive'];
    const args = [
      'exec',
      await build('reverse'),
      '--backend=rr',
      '--rr-cleanup=false',
      '--',
      'x y',
    ];
    const user = converse(process.execPath, [SONDE, ...flags, ...args], { env });
    await user.see(/spinning on x y/);
    user.child.kill('SIGINT');
    const [, trace] = await user.see(/The recording is kept in (.+)\n/);
    user.type('break main.main\ncontinue\ncontinue\nrewind\nexit\n');
    await user.see(/main.main.*spinning on x y.*Reached the end of the recording.*total:2/s);
    expect((await user.child).exitCode).toBe(0);

    const commands = ['break main.main', 'continue', 'print os.Args[1]', 'rewind'];
    const wanted = /"x y".*Reached the start of the recording/s;
    expect((await scripted([...RR_FLAGS, 'replay', trace], commands)).stdout).toMatch(wanted);
    expect((await sonde([...flags, 'replay', trace, '--onprocess=1'])).stderr).toContain(
      'rr cannot replay',
    );

    const rr = converse(RR.path ?? 'rr', ['replay', ...RR.args, '-s', '0', trace]);
    const [, address] = await rr.see(/extended-remote ([\d.]+:\d+)/);
    expect((await scripted(['remote', address], commands)).stdout).toMatch(wanted);
  });

  test('a client can end the recording, and nothing of it is left behind', async () => {
    const env = { TMPDIR: scratchFolder() };
    const args = [...RR_FLAGS, 'exec', await build('reverse'), '--backend=rr', '--', 'x'];
    const server = await serve('sonde', args, env);
    const client = await rawClient(server.address);
    await server.see(/spinning/);
    expect((await client.ask('State', { NonBlocking: true })).result.State.Recording).toBe(true);
    expect((await client.ask('StopRecording')).error).toBeNull();
    expect((await client.ask('State')).result.State.When).toMatch(/^Completed event/);
    expect((await client.ask('Recorded')).result.TraceDirectory).toContain(env.TMPDIR);
    await client.ask('Detach', { Kill: true });
    await server.child;
    expect(readdirSync(env.TMPDIR)).toEqual([]);
  });
});
