import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scripted } from '../support/cli.js';
import { kernelCore } from '../support/cores.js';
import { lineOf, startAdapter } from '../support/dap.js';
import { build } from '../support/fixtures.js';
import { converseWith, rawClient, serve } from '../support/headless.js';
import { scratchFolder } from '../support/scratch.js';

const OPENING =
  /panic: runtime error: .*\n\[signal SIGSEGV: .* addr=0x0\]\n> \[goroutine 1, frame \d+\] main.total\(\).*=> .*@fault/s;

test('a core at the prompt, behind a server and in an editor', async () => {
  const program = await build('cored');
  const core = await kernelCore(program, ['fault']);
  const local = await scripted(['core', program, core], ['print label']);
  expect(local).toMatchObject({ exitCode: 0, stderr: '', stdout: expect.stringMatching(OPENING) });
  expect(local.stdout).toContain('(sonde) "ledger"');

  const { address } = await serve('sonde', ['--accept-multiclient', 'core', program, core]);
  const remote = await scripted(['connect', address], ['print label', 'next', 'exit', 'n']);
  expect(remote.stdout).toMatch(OPENING);
  expect(remote.stdout).toContain('(sonde) "ledger"');
  expect(remote.stderr).toContain('this is a core dump');
  const answers = await converseWith('delve', address, 'cored', ['stack', 'print main.phase']);
  expect(answers.slice(0, 2)).toEqual([expect.stringContaining('in main.total'), '"serving"']);

  const editor = startAdapter();
  await editor.greet();
  await editor.begin({ mode: 'core', program, coreFilePath: core });
  expect(await editor.breakAt('cored', 'parked')).toMatchObject([
    { verified: false, message: expect.stringContaining('core dump') },
  ]);
  const stop = await editor.run('configurationDone');
  expect(stop).toMatchObject({ reason: 'exception', description: 'panic', threadId: 1 });
  const frame = stop.frames.find(({ name }) => name === 'main.total');
  expect(frame.line).toBe(lineOf('cored', 'fault'));
  expect((await editor.locals(frame.id)).named.label.value).toBe('"ledger"');
  expect((await editor.ask('exceptionInfo', { threadId: 1 })).description).toContain('SIGSEGV');
  for (const command of ['continue', 'next', 'restart'])
    expect((await editor.refusal(command, { threadId: 1 })).format).toContain('core dump');
});

test('the Dump calls, from both clients and from Starlark', async () => {
  const program = await build('cored');
  const folder = scratchFolder();
  const names = ['raw', 'sonde', 'delve', 'script'];
  const [raw, bySonde, byDelve, byScript] = names.map((name) => join(folder, name));
  const { address } = await serve('sonde', ['--accept-multiclient', 'exec', program, '--', 'stop']);
  const script = join(
    scratchFolder({
      'dump.star': `dump_start("${byScript}")\nprint("done:", dump_wait(600000).State.AllDone)`,
    }),
    'dump.star',
  );
  const commands = ['break @scale', 'continue', `dump ${bySonde}`, `source ${script}`, 'exit', 'n'];
  const answers = await converseWith('sonde', address, 'cored', commands);
  expect(answers.slice(2, 4)).toEqual([expect.stringContaining('MiB of memory to'), 'done: True']);

  const client = await rawClient(address);
  expect((await client.ask('DumpStart', { Destination: folder })).error).toContain('not a core');
  // Sent together, so that the dump cannot end in between.
  client.socket.cork();
  client.send('DumpStart', { Destination: raw }, 1);
  client.send('State', { NonBlocking: true }, 2);
  client.send('DumpCancel', {}, 3);
  client.send('DumpWait', { Wait: 600_000 }, 4);
  client.socket.uncork();
  const replies = [];
  for (const _ of names) replies.push(JSON.parse(await client.next()));
  const [, state, , waited] = replies.sort((left, right) => left.id - right.id);
  expect(state.result.State.CoreDumping).toBe(true);
  expect(waited.result.State).toMatchObject({
    Dumping: false,
    AllDone: false,
    Err: expect.stringContaining('cancelled'),
  });

  const [byItsClient] = await converseWith('delve', address, 'cored', [`dump ${byDelve}`]);
  expect(byItsClient).toMatch(/Dumping memory (\d+) \/ \1\.\.\.$/);
  expect(readdirSync(folder).sort()).toEqual(['delve', 'script', 'sonde']);
  expect((await scripted(['core', program, byDelve], ['print weight'])).stdout).toContain(
    '(sonde) 1.5',
  );
});
