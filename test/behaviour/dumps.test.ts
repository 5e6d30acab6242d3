import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Session } from '../../src/session/session.js';
import { askGdb, MENU, openCore, runDelve } from '../support/cores.js';
import { debug, drive } from '../support/debug.js';
import { build, locationOf, type Variant } from '../support/fixtures.js';
import { scratchFolder } from '../support/scratch.js';

const LOOKS = [
  // qemu lets the runtime's own threads run on.
  'goroutines -t -with user',
  'stack -full',
  'threads',
  'regs',
  'print main.pending',
  'print main.failure',
  'libraries',
];

async function stopped(variant: Variant = {}, mode = 'stop', options = {}) {
  const cwd = scratchFolder(MENU);
  const live = await debug('cored', variant, { args: [mode], cwd, ...options });
  await live.run('break @scale', 'continue');
  const [executable, core] = [await build('cored', variant), join(cwd, 'core')];
  return { ...live, cwd, core, executable, open: () => openCore('cored', executable, core) };
}

test('a dump shows what the process did, to sonde, Delve and gdb', async () => {
  const { run, session, core, executable, open } = await stopped();
  await run('break main.total', 'cond 2 label == "x"');
  expect(await run(`dump ${core}`)).toMatch(/^Dumped [\d.]+ MiB of memory to /m);
  const dumped = await open();
  expect(dumped.session.warnings).toEqual([]);
  const vector = 'print XMM0.float64[0]';
  for (const command of [...LOOKS, 'goroutines -t', vector, 'print string(main.mapped[:4])'])
    expect(await dumped.run(command), command).toBe(await run(command));
  // The process cannot read that page, so no zeros may stand in for it.
  expect(await dumped.run('print main.mapped[len(main.mapped)-1]')).toContain('cannot read memory');

  // Delve and gdb take the code from the dump, where none of our traps may be.
  const [{ addresses }] = await session.breakpoints.resolve('main.total');
  const peek = [`x/16xb ${addresses[0]}`];
  const [code] = /^0x.*\n0x.*/m.exec(await askGdb([executable], peek));
  const gdb = await askGdb([executable, core], ['bt 2', 'print $xmm0.v2_double[0]', ...peek]);
  expect(gdb).toMatch(/#0 +main.scale \(weight=1.5.*\n#1 .* in main.main.*\n\$1 = 1.5\n/);
  expect(gdb).not.toMatch(/warning: .*(section|register|note)/);
  expect(gdb).toContain(code);
  const delve = await runDelve(
    ['core', executable, core],
    ['stack', 'goroutines', 'print main.pending.items', vector],
  );
  expect(delve).toMatch(/in main.scale.*in main.main.*main.wait.*"comté".*\(dlv\) 1.5\n/s);
  expect(await run('clearall', 'continue')).toContain('exited with status 0');
});

test("Delve's dump opens", async () => {
  const [executable, core] = [await build('mixed'), join(scratchFolder(), 'core')];
  await runDelve(
    ['exec', executable],
    [`break ${locationOf('mixed', 'in-go')}`, 'continue', `dump ${core}`],
  );
  const { run, where, functions, session } = await openCore('mixed', executable, core);
  expect([await where(), session.warnings]).toEqual(['in-go', []]);
  expect((await functions()).filter((name) => /^(inner|outer|main.main)$/.test(name))).toEqual([
    'inner',
    'outer',
    'inner',
    'outer',
    'main.main',
  ]);
  expect(await run('libraries')).toContain('libc.so.6');
});

test.for([
  ['a position-independent program of Go 1.19', { go: '1.19', link: 'pie' }, {}],
  ['lldb-server', {}, { backend: 'lldb' }],
  ['qemu, which cannot list the mappings', { env: { GOARCH: 'arm64' } }, {}],
] as const)('a dump with %s', async ([, variant, options]) => {
  const { run, session, core, open } = await stopped(variant, 'stop', options);
  await session.dumps.write(core);
  const dumped = await open();
  for (const command of LOOKS) expect(await dumped.run(command), command).toBe(await run(command));
});

test("a dump in the recorder's past is of the past", async () => {
  const { run, session, core, open } = await stopped();
  await run('clearall', 'record', 'set main.pending.id = 8', 'set runtime.allgs[1].goid = 999');
  await run('si', 'si', 'rewind');
  expect(await run('goroutines')).not.toContain('Goroutine 999');
  await session.dumps.write(core);
  const dumped = await open();
  expect(await dumped.run('print main.pending.id', 'regs')).toBe(`7\n${await run('regs')}`);
});

test('a dump is sparse, can be cancelled, and harms no file', async () => {
  const { run, session, cwd, core, open } = await stopped({}, 'large');
  const seen = [];
  await session.dumps.write(core, { onProgress: (progress) => seen.push(progress) });
  const { size, blocks, mode } = statSync(core);
  expect([size > 2 ** 30, blocks * 512 < 2 ** 25, mode & 0o777]).toEqual([true, true, 0o600]);
  const done = seen.map(({ memoryDone }) => memoryDone);
  expect(done).toEqual(done.toSorted((left, right) => left - right));
  expect(seen.at(-1)).toMatchObject({
    memoryDone: seen.at(-1).memoryTotal,
    threadsDone: seen[0].threadsTotal,
  });
  expect(await (await open()).run('print main.untouched[1<<29-1:1<<29+1]')).toContain('[0,9]');

  const { ino } = statSync(core);
  const midway = (act) =>
    session.dumps.write(core, { onProgress: ({ memoryDone }) => void (memoryDone > 0 && act()) });
  await expect(midway(() => session.dumps.cancel())).rejects.toThrow('cancelled');
  let refusal: Promise<string>;
  await expect(
    midway(() => {
      refusal ??= run('continue', 'set main.pending.id = 8');
    }),
  ).rejects.toThrow('the process changed');
  expect(await refusal).toContain('a dump is under way');
  writeFileSync(join(cwd, 'notes'), 'mine');
  mkdirSync(join(cwd, 'folder'));
  for (const name of ['notes', 'folder'])
    expect(await run(`dump ${join(cwd, name)}`)).toContain('exists and is not a core');
  expect(await run(`dump ${cwd}/missing/core`)).toContain('no such file or directory');
  await expect(midway(() => session.close())).rejects.toThrow('cancelled');
  expect(readdirSync(cwd).sort()).toEqual(['core', 'folder', 'menu', 'notes']);
  expect([statSync(core).ino, readFileSync(join(cwd, 'notes'), 'utf8')]).toEqual([ino, 'mine']);
});

test('a remote process is dumped where it panics', async () => {
  const [executable, core] = [await build('cored'), join(scratchFolder(), 'core')];
  const address = `| gdbserver - '${executable}' fault 2>/dev/null`;
  const { run, session } = drive(await Session.remote({ address, executable }), 'cored');
  await run('continue', `dump ${core}`);
  const dumped = await openCore('cored', executable, core);
  const crash = await dumped.session.crash();
  expect(crash).toEqual(await session.crash());
  expect([crash.signal.name, dumped.nameOf(crash.location)]).toEqual(['SIGSEGV', 'fault']);
});
