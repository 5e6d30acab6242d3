import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { patchableAmd64 } from '../../src/arch/amd64-assembler.js';
import { Session } from '../../src/session/session.js';
import { converse, SONDE, scripted } from '../support/cli.js';
import { compareEveryLine, IN_PROGRAM, runEveryLine, spinUnder } from '../support/conditions.js';
import { debug, drive } from '../support/debug.js';
import { build } from '../support/fixtures.js';
import { serve } from '../support/headless.js';
import { checkWaysBack } from '../support/ways-back.js';

test.each([false, true])('every line hits as if unpatched; optimised: %s', async (optimized) => {
  const run = async (patchConditions) => {
    const launched = await debug('conditions', { optimized }, { settings: { patchConditions } });
    const result = await runEveryLine(launched.session);
    expect(await launched.run('continue')).toContain('exited with status 0');
    return { ...result, output: launched.output() };
  };
  const [patched, unpatched] = [await run(true), await run(false)];
  compareEveryLine(patched, unpatched);
  expect(patched.output).toBe(unpatched.output);
});

test.each([
  { backend: 'gdbserver', variant: {} },
  { backend: 'lldb', variant: { go: '1.19', link: 'pie' } },
])('a million passes, seen from outside: $backend, $variant', async ({ backend, variant }) => {
  const { session, runTo, output } = await debug('conditions', variant, { backend });
  await runTo('end');
  await spinUnder(session, 1_000_000, 10);
  expect(output()).toMatch(/^-?\d+\nspinning\ndone\n$/);
});

test('a thread can be led back from every instruction of a trampoline', async () => {
  await checkWaysBack((await debug('conditions', { optimized: true })).session, patchableAmd64);
});

test('whatever else needs the instructions gets them, and the patch comes back', async () => {
  const { session, run, runTo, where } = await debug('conditions', {}, { args: ['spin'] });
  const runs = () => session.breakpoints.get('hot').conditionRuns;
  const runToTurn = async (turn) => {
    await run(`cond hot worker == 0 && turn == ${turn}`, 'continue');
    expect([await where(), await run('print turn')]).toEqual(['turn', `${turn}`]);
  };
  await runTo('start');
  await run('break hot @turn');
  await runToTurn(1000);
  expect(await run('breakpoints')).toContain('turn == 1000\n\t(the condition runs in the program)');
  const [start] = readFileSync(`/proc/${session.pid}/maps`, 'utf8').match(
    /^\w+(?=\S+ r-xp \S+ 00:00 0 +$)/m,
  );
  expect(await run(`examinemem 0x${start}`)).toContain('cannot read memory');
  await run('next');
  expect([await where(), await run('print turn')]).toEqual(['check', '1000']);
  await run('step-instruction');
  await runToTurn(1_000_000);
  await run('step-instruction');
  await runToTurn(2_000_000);
  expect(await run('call step(3, 4)')).toContain('7');

  await run('record', 'next');
  expect(runs()).toBe('in sonde: a recording is never patched');
  await run('record stop', 'watch -w stop');
  expect(runs()).toBe('in sonde: a watchpoint is set');
  await run('clear stop', 'config patch-conditions false');
  expect(runs()).toBe('in sonde: patch-conditions is off');
  await runToTurn(2_000_003);
  await run('config patch-conditions true', 'cond hot float64(turn) < 0');
  expect(runs()).toBe('in sonde: it uses a value of type float64');

  // A load that faults, and a nil pointer, are left to the evaluator.
  for (const [pointer, error] of [
    ['wild', 'cannot read memory at 0x2'],
    ['none', 'nil pointer dereference'],
  ]) {
    const turn = Number(await run('print turn')) + 500_000;
    await run(`cond hot worker == 0 && turn == ${turn} && ${pointer}.value == 1`);
    expect(runs()).toBe(IN_PROGRAM);
    expect(await run('continue')).toContain(error);
    expect(await run('print turn')).toBe(`${turn}`);
  }
  await run('cond hot worker == 0 && turn == 1000000', 'restart');
  expect(runs()).toBe(IN_PROGRAM);
  await runToTurn(1_000_000);
});

test('a client of a server is told the same, and has the setting', async () => {
  const { address } = await serve('sonde', ['exec', await build('conditions')]);
  const commands = ['break main.step if turn < 0', 'bp', 'config patch-conditions false', 'bp'];
  const { stdout } = await scripted(['connect', address], commands);
  expect(stdout.match(/(?<=the condition runs ).*(?=\))/g)).toEqual([
    IN_PROGRAM,
    'in sonde: patch-conditions is off',
  ]);
});

async function spinner() {
  const program = converse(await build('conditions', { optimized: true }), ['spin']);
  await program.see(/spinning\n/);
  const order = async (word, answer) => {
    program.type(`${word}\n`);
    return (await program.see(answer))[0];
  };
  const mappedCode = () =>
    readFileSync(`/proc/${program.child.pid}/maps`, 'utf8').match(/.*r-xp.*/g);
  return { ...program, order, mappedCode, recovered: await order('fault', /recovered .*\n/) };
}

/** Of the instruction that faults. The optimiser need not start the line with it. */
async function addressOfFault(session: Session) {
  const [{ addresses }] = await session.breakpoints.resolve('main.valueOf');
  const lines = await session.code.disassemble({ start: addresses[0] });
  return lines.find(({ text }) => /^mov rax, qword ptr \[rax/.test(text)).address;
}

test('a displaced instruction faults at its own address, and a detach leaves nothing', async () => {
  const { child, order, mappedCode, recovered } = await spinner();
  const before = mappedCode();
  const attach = async () => {
    const { session, run } = drive(await Session.attach({ pid: child.pid }), 'conditions');
    const address = await addressOfFault(session);
    await run(`break *${address}`, 'cond 1 stop == 7', 'break @turn', 'cond 2 turn < 0');
    const ways = [1, 2].map((id) => session.breakpoints.get(id).conditionRuns);
    expect(ways).toEqual([IN_PROGRAM, IN_PROGRAM]);
    return { session, address, running: session.run.continue() };
  };

  const first = await attach();
  expect(await order('fault', /recovered .*\n/)).toBe(recovered);
  expect(await order('child', /child .*\n/)).toBe('child <nil>\n');
  expect(mappedCode()).toHaveLength(before.length + 1);
  await Promise.all([first.session.close(), first.running]);
  expect(mappedCode()).toEqual(before);
  expect(await order('fault', /recovered .*\n/)).toBe(recovered);

  const second = await attach();
  const report = order('crash', /pc=0x\w+/);
  await second.running;
  await second.session.run.continue();
  expect(await report).toBe(`pc=0x${second.address.toString(16)}`);
});

test.each(['gdbserver', 'lldb'])('the program outlives a killed sonde: %s', async (backend) => {
  const { child, order, mappedCode, recovered } = await spinner();
  const { length } = mappedCode();
  const looking = await Session.attach({ pid: child.pid });
  const address = await addressOfFault(looking);
  await looking.close();

  const flags = ['--allow-non-terminal-interactive', '--backend', backend];
  const sonde = converse(process.execPath, [SONDE, ...flags, 'attach', `${child.pid}`]);
  // After the kill, both the condition and the instruction under the jump would fault.
  sonde.type(`break *${address}\ncond 1 n == nil && wild.value == 1\nbreakpoints\n`);
  await sonde.see(/runs in the program/);
  sonde.type('continue\n');
  await order('warm', /warmed .*\n/);
  expect(mappedCode()).toHaveLength(length + 1);
  sonde.child.kill('SIGKILL');
  await expect
    .poll(() => readFileSync(`/proc/${child.pid}/status`, 'utf8'))
    .toMatch(/TracerPid:\s0/);
  expect(await order('fault', /recovered .*\n/)).toBe(recovered);
  expect(await order('stop', /done\n/)).toBe('done\n');
  expect((await child).exitCode).toBe(0);
});
