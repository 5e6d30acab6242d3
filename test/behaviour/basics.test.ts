import { expect, test } from 'sonde-debugger/testing';
import { describe } from 'vitest';
import { debug, promptOf } from '../support/debug.js';
import { build, MATRIX } from '../support/fixtures.js';
import { isAlive } from '../support/scratch.js';

describe.each(MATRIX)('Go $go, $link', (variant) => {
  const basics = async () => ({ program: await build('basics', variant) });

  test('print shows values and evaluates expressions', async () => {
    const { run, runTo } = await debug('basics', variant);
    await runTo('values');
    const expected = {
      count: '-42',
      huge: '18446744073709551615',
      ratio: '2.5',
      greeting: '"héllo\\n"',
      ready: 'true',
      '*origin': 'main.Point {X: 3, Y: 4}',
      nowhere: '*main.Point nil',
      primes: '[]int len: 4, cap: 4, [2,3,5,7]',
      'shape.Weights': '[3]float64 [0.5,1,2]',
      'shape.Corners[1].X': '4',
      'shape.Origin.Y * (count + 2) / 7': '-22',
      'primes[primes[0]+1] % 4': '3',
      'small + 100': '44',
      'ratio*2 > 4.9 && shape.Name == "triangle"': 'true',
      'shape.Origin == origin': 'true',
      'main.launches + launches': '14',
    };
    for (const [expression, value] of Object.entries(expected)) {
      expect(await run(`print ${expression}`), expression).toBe(value);
    }
    expect(await run('print primes[4]')).toMatch(/^Command failed: .*index/);
    expect(await run('print nowhere.X')).toMatch(/^Command failed: .*nil/);
    expect(await run('print missing')).toContain('could not find symbol value for missing');
    expect(await run('locals')).toMatch(/^count = -42$/m);
    expect(await run('locals')).not.toContain('total');
  });

  test('steps into, through and out of a call', async () => {
    const { run, runTo, visit } = await debug('basics', variant);
    await runTo('values');
    expect(await visit('step', 'next', 'n')).toEqual(['divide', 'divide-body', 'divide-return']);
    expect(await run('args')).toBe('dividend = 17\ndivisor = 5\nquotient = 3\nlabel = ""');
    expect(await run('stepout')).toContain('Values returned:\n\tquotient: 3\n\tlabel: "done"\n');
    expect(await visit('next')).toEqual(['after-divide']);
  });

  test('next and stepout stay in their own frame of a recursive function', async ({ sonde }) => {
    const session = await sonde.launch(await basics());
    await session.runTo('@factorial-recurse');
    await session.runTo('@factorial-recurse');
    await session.next();
    await expect(session).toBeStoppedAt('@factorial-return');
    expect(await session.evaluate(['n', 'rest'])).toEqual([3n, 2n]);
    await expect(session).toHaveValue('n', 4, { frame: 1 });
    expect(await promptOf(session, 'basics').run('stepout')).toContain('~r0: 6');
    await expect(session).toHaveStack([
      'main.factorial',
      'main.main',
      'runtime.main',
      'runtime.goexit',
    ]);
  });

  test('next follows a goroutine whose stack moves', async ({ sonde }) => {
    const session = await sonde.launch(await basics());
    const address = 'uintptr(&anchor)';
    await session.runTo('@grow-call');
    const before = await session.evaluate(address);
    await session.next();
    await expect(session).toBeStoppedAt('@grow-after');
    await expect(session).not.toHaveValue(address, before);
    await expect(session).toHaveValue('anchor', 41);
    await expect(session).toHaveValue('sum', 20100);
  });

  test('a function breakpoint is hit once a call, though the stack grows', async ({ sonde }) => {
    const session = await sonde.launch(await basics());
    const breakpoint = await session.breakAt('dig');
    while ((await session.continue()).state === 'stopped');
    expect(breakpoint.hits).toBe(201);
  });

  test('next follows a goroutine from thread to thread', async ({ sonde }) => {
    const session = await sonde.launch({ ...(await basics()), env: { GOMAXPROCS: '1' } });
    await session.runTo('@wander-body');
    const threads = new Set();
    for (let round = 0; round < 5; round++) {
      for (const place of ['@wander-loop', '@wander-body']) {
        expect((await session.next()).goroutine).toBe(1);
        await expect(session).toBeStoppedAt(place);
      }
      threads.add(await session.evaluate('runtime.curg.m.procid'));
    }
    expect(threads.size).toBeGreaterThan(1);
  });

  test('a parked goroutine has a stack and variables, and can be stepped', async () => {
    const { session, run, runTo, visit, functions } = await debug('basics', variant);
    await runTo('release');
    const listing = await run('goroutines');
    expect(listing).toMatch(/^\* Goroutine 1 - User: .* main\.main \(0x\w+\) \(thread \d+\)$/m);
    const id = Number(
      /Goroutine (\d+) .* main\.waitFor \(0x\w+\) \[chan receive\]/.exec(listing)[1],
    );
    const stack = await functions(id);
    expect([stack[0], stack.at(-1)]).toEqual(['runtime.gopark', 'runtime.goexit']);
    const frame = stack.indexOf('main.waitFor');
    expect(await run(`goroutine ${id} frame ${frame} print label`)).toBe('"sleeper"');
    expect(await run(`goroutine ${id}`)).toContain(`Switched from 1 to ${id}`);
    expect(await visit('next')).toEqual(['woken']);
    expect((await session.goroutines.selection()).goroutine).toBe(id);
  });

  test('frames, threads, registers and machine code', async () => {
    const { session, run, runTo } = await debug('basics', variant);
    await runTo('divide-body');
    expect(await run('up')).toMatch(/^Frame 1: .*\n(.*\n)+=> *\d+:.*@values/m);
    expect(await run('print count')).toBe('-42');
    expect(await run('down')).toMatch(/^=>.*@divide-body/m);
    expect(await run('down', 'frame 9')).toMatch(
      /frame -1 does not exist.*\n.*frame 9 does not exist/,
    );
    expect(await run('list main.main')).toContain('func main() {');

    const { pc } = await session.stacks.location();
    expect(await run('regs')).toContain(`Rip = 0x${pc.toString(16).padStart(16, '0')}`);
    const [, next] = /^=>.*\n\t\S+\t+(0x\w+)/m.exec(await run('disassemble'));
    expect(await run('step-instruction')).toContain(`(PC: ${next})`);

    const [, other] = /^ {2}Thread (\d+) at/m.exec(await run('threads'));
    expect(await run(`thread ${other}`, 'threads')).toContain(`* Thread ${other} at`);
  });

  test('breakpoints can be listed and cleared, and survive a restart', async () => {
    const { session, run, visit, output } = await debug('basics', variant);
    expect(await run('break main.divide')).toMatch(
      /^Breakpoint 1 set at 0x\w+ for main\.divide\(\) /,
    );
    await run('break base @factorial-base', 'break @grow-start');
    expect(await visit('continue', 'continue')).toEqual(['divide', 'factorial-base']);
    expect(await run('breakpoints')).toMatch(/^Breakpoint base \(enabled\) at .* \(1\)$/m);
    expect(await run('clear 1')).toContain('Breakpoint 1 cleared');

    const { pid } = session;
    expect(await run('restart')).toBe(`Process restarted with PID ${session.pid}`);
    expect(isAlive(pid)).toBe(false);
    expect(await run('continue')).toMatch(/^> \[base\] main\.factorial\(\) .* total:1\)/);
    expect(await run('clearall', 'continue')).toContain('has exited with status 0');
    expect(await run('next')).toBe(`Process ${session.pid} has exited with status 0`);
    expect(output()).toContain('triangle [2 3 5 7] 3 done 24');
  });

  test('an interrupt stops a running program, which can then go on', async ({ sonde }) => {
    const session = await sonde.launch({ program: await build('spin', variant) });
    const prompt = promptOf(session, 'spin');
    const stopped = session.continue();
    await session.waitForOutput('spinning\n');
    await expect(prompt.session.variables.locals()).rejects.toThrow('the program is running');
    await session.pause();
    expect(await stopped).toMatchObject({ state: 'stopped', reason: 'pause' });
    expect(await prompt.run('goroutine 1 stack')).toContain('in main.main');
    await session.runTo('@turn');
    await expect(session).toBeStoppedAt('@turn');
  });
});
