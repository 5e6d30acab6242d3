import {
  copyFileSync,
  mkdirSync,
  readFileSync,
  statSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { Session } from '../../src/session/session.js';
import { SondeError } from '../../src/support/errors.js';
import { coreLeftBy, gdbCore, kernelCore, openCore } from '../support/cores.js';
import { build, GO_VERSIONS, type Variant } from '../support/fixtures.js';
import { crashedOnWindows, minidumpOf } from '../support/minidump.js';
import { scratchFolder } from '../support/scratch.js';

const NIL = 'runtime error: invalid memory address or nil pointer dereference';

async function crashed(fixture: string, mode: string, variant: Variant = {}) {
  const executable = await build(fixture, variant);
  const core = await kernelCore(executable, [mode]);
  return { executable, core, ...(await openCore(fixture, executable, core)) };
}

/** What every core of the fixture holds. */
async function expectState({ run, session, nameOf }) {
  expect(
    await run('print main.phase', 'print main.pending.items', 'print main.pending.stock["brie"]'),
  ).toBe('"serving"\n[]string len: 2, cap: 2, ["brie","comté"]\n3');
  expect(await run('print main.failure')).toContain('sold out');
  const { goroutines } = await session.goroutines.list();
  const parked = goroutines.find(({ user }) => nameOf(user) === 'parked');
  expect(await run(`goroutine ${parked.id} frame 3 print ticket`)).toBe('41');
}

async function expectFault(driver) {
  const { session, run, nameOf, functions } = driver;
  const crash = await session.crash();
  expect(crash).toMatchObject({
    kind: 'panic',
    message: NIL,
    goroutine: 1,
    signal: { name: 'SIGSEGV', address: 0n },
  });
  expect(nameOf(crash.location)).toBe('fault');
  expect((await functions()).slice(crash.frame - 1, crash.frame + 2)).toEqual([
    'runtime.sigpanic',
    'main.total',
    'main.main',
  ]);
  expect(await run(`frame ${crash.frame} args`)).toContain(
    'current = *main.order nil\nlabel = "ledger"',
  );
  await expectState(driver);
}

test.for([{}, { go: '1.19', link: 'pie' }] as const)(
  'a nil dereference, built as %o',
  async (variant) => {
    const driver = await crashed('cored', 'fault', variant);
    expect(driver.session.warnings).toEqual([]);
    await expectFault(driver);
  },
);

test('an arm64 core is read on any CPU', async () => {
  const executable = await build('cored', { env: { GOARCH: 'arm64' } });
  const core = await coreLeftBy(['qemu-aarch64', executable, 'fault']);
  await expectFault(await openCore('cored', executable, core));
  // qemu leaves out the build id, so other means must tell the builds apart.
  await expect(
    Session.core({ executable: await build('portable', { env: { GOARCH: 'arm64' } }), core }),
  ).rejects.toThrow('it is another build');
});

test('a panic shows its value, and whatever would run or write refuses', async () => {
  const { session, run, nameOf, core, executable } = await crashed('cored', 'panic');
  const crash = await session.crash();
  expect(crash).toMatchObject({
    kind: 'panic',
    message: expect.stringContaining('{Code: 503}'),
    signal: undefined,
  });
  expect(nameOf(crash.location)).toBe('panic');
  const refused = `continue; next; step; stepout; si; call scale(1); set main.pending.id = 1; set RAX = 1;
    break main.wait; trace main.wait; watch -w main.pending.id; restart; rebuild; record; rewind; checkpoint;
    syscall getpid; fds; target follow-exec -on; dump ${core}.2`;
  for (const command of refused.split(/;\s*/))
    expect(await run(command), command).toContain('this is a core dump, which can only be read');
  const reading = `threads; goroutines -t; stack -full; regs -a; disassemble; list; vars main; funcs main.w;
    types order; sources cored; x -count 8 -x &main.phase; whatis main.pending; libraries; breakpoints; up; locals`;
  for (const command of reading.split(/;\s*/))
    expect(await run(command), command).not.toContain('Command failed');
  expect(await run('target list')).toContain(executable.slice(0, 70));

  // The kernel leaves a mapped file out, and it is believed only while it is as old as the core.
  expect(await run('print string(main.mapped[:4])')).toBe('"soup"');
  const later = new Date(statSync(core).mtimeMs + 60_000);
  utimesSync(join(dirname(core), 'menu'), later, later);
  const again = await openCore('cored', executable, core);
  expect(await again.run('print main.mapped[0]')).toContain('cannot read memory');
});

test.for(GO_VERSIONS)('a fatal error shows its words, in Go $go', async ({ go }) => {
  const { session, nameOf } = await crashed(
    'cored',
    'unlock',
    go === '1.19' ? { go, link: 'pie' } : {},
  );
  const crash = await session.crash();
  expect(crash).toMatchObject({ kind: 'fatal error', message: 'sync: unlock of unlocked mutex' });
  expect(nameOf(crash.location)).toBe('unlock');
});

test.for(GO_VERSIONS)('a crash in C leads back to Go, in Go $go', async ({ go }) => {
  const { session, run, nameOf, functions } = await crashed('mixed', 'crash', { go });
  const crash = await session.crash();
  expect(crash).toMatchObject({ goroutine: 1, signal: { name: 'SIGSEGV', address: 0n } });
  expect(nameOf(crash.location)).toBe('c-fault');
  expect((await functions()).slice(crash.frame)).toContain('main.main');
  // Go 1.19 pushes its own frames over those variables that C keeps under the stack pointer.
  if (go !== '1.19') expect(await run(`frame ${crash.frame} print pointer`)).toContain('nil');
  expect(await run('libraries')).toContain('/libc.so.6');
});

test('a library that is another build is named, and left unused', async () => {
  const { session, executable, core } = await crashed('mixed', 'crash');
  const { path } = session.targets.libraries().find((library) => library.path.includes('libc.so'));
  const sysroot = scratchFolder();
  mkdirSync(join(sysroot, dirname(path)), { recursive: true });
  copyFileSync(join(dirname(path), 'libm.so.6'), join(sysroot, path));
  const other = await openCore('mixed', executable, core, { sysroot });
  expect(other.session.warnings).toEqual([expect.stringContaining('libc.so.6 is not the build')]);
  expect(await other.run('libraries')).not.toContain('libc.so');
});

test('a file that is not the right one is named as such', async () => {
  const { executable, core } = await crashed('cored', 'panic');
  const folder = scratchFolder({
    empty: '',
    text: 'no core',
    packed: Buffer.from('28b52ffd00', 'hex'),
  });
  const refusals = [
    [await build('tiny'), core, /is not the program of the core .*another build.* ran as .*cored-/],
    [
      await build('cored', { env: { GOARCH: 'arm64' } }),
      core,
      'it is for arm64, and the core for amd64',
    ],
    [core, executable, 'is a core; name the binary first'],
    [executable, executable, 'is a program, not a core'],
    [executable, join(folder, 'empty'), 'is empty'],
    [executable, join(folder, 'text'), 'is not a core'],
    [executable, join(folder, 'packed'), 'unpack it with unzstd'],
    [executable, join(folder, 'missing'), 'no such file'],
    [executable, folder, 'a folder'],
  ] as const;
  for (const [program, path, message] of refusals)
    await expect(Session.core({ executable: program, core: path })).rejects.toThrow(message);
  await execa('strip', ['-o', join(folder, 'stripped'), executable]);
  const stripped = await openCore('cored', join(folder, 'stripped'), core);
  expect(await stripped.functions()).toContain('main.main');
});

test("gdb's core has vector registers, and is of use without the notes at its end", async () => {
  const executable = await build('cored', { go: '1.19', link: 'pie' });
  const core = await gdbCore(executable, ['stop'], "break *'main.scale'");
  const whole = await openCore('cored', executable, core);
  expect(await whole.session.crash()).toBeUndefined();
  expect(await whole.run('print XMM0.float64[0]')).toBe('1.5');
  expect(await whole.where()).toBe('scale');
  await expectState(whole);

  const { stdout } = await execa('readelf', ['-lW', core]);
  truncateSync(core, Number(/NOTE +(\w+)/.exec(stdout)[1]));
  const cut = await openCore('cored', executable, core);
  expect(cut.session.warnings.join()).toMatch(/cut short.*no threads/);
  await expectState(cut);
  expect(await cut.run('goroutine 1 stack')).toContain('its thread is not known');
  // Where it was last parked is not where it is.
  const { goroutines } = await cut.session.goroutines.list();
  expect(goroutines.find(({ id }) => id === 1).current.pc).toBe(0n);
});

test('a core that is cut anywhere gives the truth or an error', async () => {
  const { executable, core, run } = await crashed('cored', 'fault');
  const commands = ['print main.phase', 'print main.pending.id', 'print main.pending.items[1]'];
  const truths = [];
  for (const command of commands) truths.push(await run(command));
  const { stdout } = await execa('readelf', ['-lW', core]);
  const starts = [...stdout.matchAll(/LOAD +(\w+) \w+ \w+ (\w+)/g)].flatMap(([, offset, size]) =>
    Number(size) ? Number(offset) : [],
  );
  const lengths = [
    1,
    63,
    64,
    200,
    2000,
    3000,
    9000,
    statSync(core).size - 8192,
    ...starts.slice(0, 6).flatMap((at) => [at, at + 4099]),
  ];
  const outcomes = new Set();
  for (const length of lengths.sort((left, right) => right - left)) {
    truncateSync(core, length);
    const cut = await openCore('cored', executable, core).catch((error) => error);
    if (cut instanceof Error) {
      expect(cut).toBeInstanceOf(SondeError);
      outcomes.add('refused');
      continue;
    }
    expect(cut.session.warnings[0]).toContain(`cut short, at ${length} of`);
    for (const [index, command] of commands.entries()) {
      const answer = await cut.run(command);
      const isTrue = answer === truths[index];
      if (!isTrue) expect(answer, `${command} at ${length}`).toMatch(/unreadable|Command failed/);
      outcomes.add(`${index} ${isTrue}`);
    }
    // A bug would be thrown, where a failure is printed.
    await cut.run('stack -full', 'goroutines -t', 'threads');
    await cut.session.crash().catch((error) => expect(error).toBeInstanceOf(SondeError));
    await cut.session.close();
  }
  expect([...outcomes]).toEqual(
    expect.arrayContaining(['refused', '0 true', '0 false', '1 true', '1 false']),
  );
});

test('a minidump opens where the exception struck, at the address that Windows chose', async () => {
  const { executable, process, data } = await crashedOnWindows();
  const core = join(scratchFolder({ 'tiny.dmp': minidumpOf(process) }), 'tiny.dmp');

  const { session, run, functions } = await openCore('tiny', executable, core);
  expect([session.pid, session.warnings]).toEqual([4242, []]);
  expect(await session.crash()).toMatchObject({
    thread: 77,
    signal: { meaning: 'access violation', address: 0x18n },
  });
  expect(await functions()).toEqual(['main.main', 'runtime.main']);
  expect(await run('print XMM0.float64[0]')).toBe('2.5');
  expect(await run('disassemble')).toContain('=>');
  expect(await run(`x ${data}`)).toContain('cannot read memory');

  await expect(Session.core({ executable: await build('tiny'), core })).rejects.toThrow(
    'from Windows',
  );
  const bytes = readFileSync(core);
  for (const length of [10, 200, 1500, 3000]) {
    writeFileSync(core, bytes.subarray(0, length));
    const said = await Session.core({ executable, core }).then(
      (cut) => cut.close().then(() => cut.warnings[0]),
      (error) => error.message,
    );
    expect(said).toContain('cut short');
  }
  writeFileSync(core, minidumpOf({ ...process, processor: 12 }));
  await expect(Session.core({ executable, core })).rejects.toThrow('not of an amd64 process');
});
