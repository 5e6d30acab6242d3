import { appendFileSync, readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { execa } from 'execa';
import {
  ClosedError,
  ExitedError,
  launch,
  SondeError,
  TimeoutError,
  UnexpectedStopError,
} from 'sonde-debugger';
import { expect, test } from 'sonde-debugger/testing';
import { onTestFinished } from 'vitest';
import { REWORDINGS } from '../../src/library/facade/wording.js';
import { kernelCore } from '../support/cores.js';
import { build, FIXTURES, ROOT } from '../support/fixtures.js';
import { isAlive, scratchFolder } from '../support/scratch.js';

const failureOf = (promise) => promise.then(expect.unreachable, (error) => error);

async function collect(hits, most = Infinity) {
  const all = [];
  for await (const { values } of hits) if (all.push(values) === most) break;
  return all;
}

test('a wait that ends leaves the session usable', async ({ sonde }) => {
  const session = await sonde.launch({ program: await build('spin') });
  await session.runTo('@turn');
  const never = { condition: 'false', timeout: 20 };
  expect(await failureOf(session.runTo('@turn', never))).toBeInstanceOf(TimeoutError);
  expect(await failureOf(collect(session.trace('@turn', never)))).toBeInstanceOf(TimeoutError);
  expect(await failureOf(session.waitForOutput('no', never))).toBeInstanceOf(TimeoutError);
  await expect(session.continue(20)).rejects.toThrow('in an object');
  await expect(session.runTo('@turn', { condition: false })).rejects.toThrow('not a string');
  const early = AbortSignal.abort('early');
  expect(await failureOf(session.breakAt('@turn', { signal: early }))).toBe('early');

  // None of them has left a breakpoint, or this would be refused.
  await (await session.breakAt('@turn')).clear();
  const giveUp = new AbortController();
  const running = failureOf(session.continue({ signal: giveUp.signal }));
  const first = await session.evaluate('main.turns');
  await expect.poll(() => session.evaluate('main.turns')).toBeGreaterThan(first);
  expect(session.state).toBe('running');
  await expect(session.next()).rejects.toThrow('running already');
  giveUp.abort('enough');
  expect(await running).toBe('enough');
  await session.runTo('@turn');

  const tracing = collect(session.trace('@turn'));
  await session.pause();
  await tracing;
  expect(session.state).toBe('stopped');
});

test('a line that is written in the middle of a search for it is not missed', async ({ sonde }) => {
  const session = await sonde.launch({ program: await build('basics') });
  const unwritten = ['late\n'];
  const pattern = {
    [Symbol.match]: true,
    get source() {
      appendFileSync(`/proc/${session.pid}/fd/1`, unwritten.pop() ?? '');
      return 'late';
    },
  };
  expect(await session.waitForOutput(pattern)).toEqual(['late']);
});

test('runs, steps, breakpoints and events', async ({ sonde }) => {
  const session = await sonde.launch({ program: await build('basics') });
  const events = [];
  const stopListening = session.on('stop', ({ reason }) => events.push(reason));
  session.on('output', ({ stream }) => events.push(stream));
  session.on('exit', ({ code }) => events.push(code));

  await expect(session.runTo('@valeus')).rejects.toThrow('did you mean @values?');
  {
    await using breakpoint = await session.breakAt('@values');
    const error = await failureOf(session.runTo('divide'));
    expect(error).toBeInstanceOf(UnexpectedStopError);
    expect([error.stop.location]).toEqual(await session.locate('@values'));
    expect(breakpoint.hits).toBe(1);
  }
  expect((await session.step()).location.function).toBe('main.divide');
  expect((await session.stepOut()).location.function).toBe('main.main');
  const { stop } = await failureOf(session.runTo('factorial', { condition: 'nothing > 1' }));
  expect(stop).toMatchObject({
    reason: 'condition-error',
    message: expect.stringContaining('nothing'),
  });
  expect(await collect(session.trace('factorial', { values: ['n', 'n > 2'] }), 2)).toEqual([
    [3n, true],
    [2n, false],
  ]);
  const watchpoint = await session.watch('main.launches');
  await session.continue();
  await expect(session).toBeStoppedAt('main.grow');
  await watchpoint.clear();
  stopListening();

  await session.runTo('@release');
  const parked = (await session.goroutines()).find(
    ({ start }) => start.function === 'main.waitFor',
  );
  expect(parked).toMatchObject({ status: 'waiting', waitReason: 'chan receive' });
  await session.next({ goroutine: parked.id });
  await expect(session).toBeStoppedAt('@woken');

  const error = await failureOf(session.runTo('@values'));
  expect(error).toBeInstanceOf(ExitedError);
  expect(error.exit).toEqual(session.outcome);
  expect(events.join(' ')).toBe(
    'breakpoint step step condition-error breakpoint breakpoint watchpoint stdout 0',
  );
  await expect(session.evaluate('main.launches')).rejects.toThrow(ExitedError);
  await expect(session.waitForOutput('more')).rejects.toThrow(ExitedError);
  await session.close();
  await expect(session.stack()).rejects.toThrow(ClosedError);
});

test('a marker is found in a plugin that was loaded after the first search', async ({ sonde }) => {
  const library = join(scratchFolder(), 'libtriple.so');
  const source = join(FIXTURES, 'plugins/library/triple.c');
  await execa('gcc', ['-g', '-shared', '-fPIC', '-o', library, source]);
  const plugin = await build('plugins/greeter', { flags: ['-buildmode=plugin'] });
  const session = await sonde.launch({
    program: await build('plugins/host'),
    args: [library, plugin],
  });
  await session.runTo('@between');
  await session.runTo('plugin.(*Plugin).Lookup');
  expect((await session.runTo('@greet')).location.function).toMatch(/\.Greet$/);
});

test('a dump opens as a core, which can be read and cannot run', async ({ sonde }) => {
  const [executable, core] = [await build('basics'), join(scratchFolder(), 'core')];
  const live = await sonde.launch({ program: executable });
  const { goroutine } = await live.runTo('@values');
  await live.dump(core);
  const session = await sonde.openCore({ executable, core });
  await expect(session).toHaveValue('shape', await live.evaluate('shape'), { goroutine });
  await expect(session).toHaveStack(['@values', '...'], { goroutine });
  await expect(session.runTo('@release')).rejects.toThrow(/core/);
  expect(await session.goroutines()).toEqual(await live.goroutines());
  expect(session.outcome).toBeUndefined();
});

test('the outcome of a core is its crash', async ({ sonde }) => {
  const executable = await build('cored');
  const session = await sonde.openCore({
    executable,
    core: await kernelCore(executable, ['fault']),
  });
  const [location] = await session.locate('@fault');
  expect(session.outcome).toEqual({
    state: 'stopped',
    reason: 'panic',
    message: expect.stringContaining('nil pointer dereference'),
    location,
    goroutine: 1,
  });
});

test('the rr that is named is the one that is used', async ({ sonde }) => {
  const path = join(scratchFolder(), 'no-rr');
  const launching = sonde.launch({ program: await build('basics'), backend: 'rr', rr: { path } });
  await expect(launching).rejects.toThrow(path);
});

test('a recorded stretch can be run backward', async ({ sonde }) => {
  const session = await sonde.launch({ program: await build('basics') });
  await session.runTo('@after-divide');
  await expect(session.next({ backward: true })).rejects.toThrow('recording; call record()');
  await session.record();
  await session.runTo('@factorial-base');
  const hits = session.trace('@factorial-recurse', { values: ['n'], backward: true });
  expect((await collect(hits)).flat()).toEqual([2n, 3n, 4n]);
  expect(session.outcome.reason).toBe('recording-edge');
});

test('sessions side by side keep their own streams, and add no handler to the process', async () => {
  const [program, cwd] = [await build('echo'), scratchFolder()];
  const added = [];
  const note = (event) => added.push(event);
  process.on('newListener', note);
  onTestFinished(() => void process.off('newListener', note));
  const runs = ['gdbserver', 'lldb', 'gdbserver', 'lldb'].map(async (backend, index) => {
    const own = { args: [`${index}`], env: { echo: `${index}` }, input: `é${index}` };
    await using session = await launch({ program, backend, cwd, ...own });
    const printed = session.waitForOutput(/^stdin=(.*)\n/gm);
    expect((await session.runToExit()).code).toBe(3);
    expect((await printed)[1]).toBe(`"é${index}"`);
    expect(session.stdout).toContain(`arg=3${index}\n`);
    expect(session.stdout).toContain(`env=echo=${index}\n`);
    expect(session.stdout).toContain(`cwd=${cwd}\n`);
    expect(session.stderr).toBe('to stderr\n');
  });
  await Promise.all(runs);
  await expect(launch({ program: { package: './nothing', cwd } })).rejects.toThrow('build failed');
  expect(added).toEqual([]);
});

test('a stub of ours that goes silent or away is an error, not a hang', async ({ sonde }) => {
  const program = await build('spin');
  const session = await sonde.launch({ program });
  await session.runTo('@turn');
  const status = readFileSync(`/proc/${session.pid}/status`, 'utf8');
  const stub = Number(/TracerPid:\s*(\d+)/.exec(status)[1]);
  process.kill(stub, 'SIGSTOP');
  const placing = session.breakAt('main.main', { timeout: 20 });
  await expect(placing.finally(() => process.kill(stub, 'SIGCONT'))).rejects.toThrow(TimeoutError);
  // The breakpoint that came too late has gone, or this would be refused.
  await session.breakAt('main.main');
  await session.runTo('@turn');

  process.kill(stub, 'SIGKILL');
  expect(await failureOf(session.continue())).toBeInstanceOf(ClosedError);
  expect(session.state).toBe('closed');
  await expect.poll(() => isAlive(session.pid)).toBe(false);
});

test('connect reaches a stub, and can be given up', async ({ sonde }) => {
  const executable = await build('basics');
  const session = await sonde.connect({
    address: `| exec gdbserver - '${executable}'`,
    executable,
  });
  await session.runTo('@divide-body');
  await expect(session).toHaveValue('dividend', 17);
  await session.runToExit();
  expect(session.stdout).toContain('triangle');
  await expect(session).not.toBeStoppedAt('main.grow');
  await expect(session.stack()).rejects.toThrow(ExitedError);

  const [address, giveUp] = [join(scratchFolder(), 'stub'), new AbortController()];
  const mute = createServer((socket) => {
    giveUp.abort('enough');
    socket.destroy();
  });
  await new Promise((resolve) => mute.listen(address, resolve));
  onTestFinished(() => void mute.close());
  expect(await failureOf(sonde.connect({ address, signal: giveUp.signal }))).toBe('enough');
});

test('a mistake in the options is named', async ({ sonde }) => {
  const mistakes = [
    [undefined, 'bad options for launch'],
    [{}, 'give the path of a binary'],
    [{ program: 'x', arg: [] }, '"arg"'],
    [{ program: 'x', args: [1] }, 'args.0'],
    [{ program: { package: '-toolexec=x' } }, 'flags go in "flags"'],
    [{ program: 'x', timeout: '5s' }, 'number of milliseconds'],
    [{ program: '/nothing' }, '/nothing'],
    [{ program: await build('basics'), cwd: '/no --wd' }, '/no --wd is not a folder; check "cwd"'],
  ];
  for (const [options, message] of mistakes) {
    const error = await failureOf(launch(options));
    expect(error).toBeInstanceOf(SondeError);
    expect(error.message).toContain(message);
  }
  await expect(sonde.attach({ pid: 0 })).rejects.toThrow('"pid"');
  const address = '| false';
  await expect(sonde.connect({ address, baud: 9600 })).rejects.toThrow('"baud" is for');
  await expect(sonde.connect({ address, run: 'x', pid: 1 })).rejects.toThrow('"run" and "pid"');
  await expect(sonde.connect({ address, args: ['x'] })).rejects.toThrow(/^"args" and "cwd"/);
  await expect(sonde.replay({ trace: scratchFolder() })).rejects.toThrow('not an rr recording');
});

test('each phrase that the library rewords is still one that the session says', () => {
  const sources = readdirSync(join(ROOT, 'src'), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.ts') && !name.startsWith('library/'))
    .map((name) => readFileSync(join(ROOT, 'src', name), 'utf8'))
    .join('');
  expect(REWORDINGS.filter(([phrase]) => !sources.includes(phrase))).toEqual([]);
});
