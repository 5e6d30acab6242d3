// Going back is written once, so one suite tries it on both kinds of recording.

import { describe, expect, test } from 'vitest';
import { debug } from '../support/debug.js';
import { GO_VERSIONS, type Variant } from '../support/fixtures.js';
import { RR, WHY_NO_RR } from '../support/rr.js';

const times = (count, command) => Array(count).fill(command);

function reverseSuite(kind: 'recorder' | 'rr') {
  /** Stopped at `to`, with a history that goes back at least as far as `from`. */
  async function recorded(from: string, to: string, variant: Variant = {}, fixture = 'reverse') {
    const user = await debug(fixture, variant, kind === 'rr' ? { backend: 'rr', rr: RR } : {});
    if (kind === 'recorder') {
      await user.runTo(from);
      expect(await user.run('record')).not.toContain('Command failed');
    }
    await user.runTo(to);
    return user;
  }

  test('steps retrace lines, and enter and leave calls', async () => {
    const { visit, run, runTo } = await recorded('main', 'last');
    expect(await visit(...times(13, 'rev next'))).toEqual(
      'rename pay bind loop body loop body loop body loop call first lines'.split(' '),
    );
    expect(await run('print total')).toBe('0');
    expect(await visit('rev next', 'step', 'next', 'next')).toEqual([
      'main',
      'lines',
      'first',
      'call',
    ]);

    await runTo('loop');
    expect(await visit(...times(5, 'rev step'))).toEqual(
      'double-last double-first double call first'.split(' '),
    );
    await runTo('rename');
    // Neither way does it show the method value's wrapper.
    expect(await visit('rev step', 'rev step', 'rev stepout')).toEqual([
      'deposit-end',
      'deposit-write',
      'pay',
    ]);
    expect(await run('print shared.balance')).toBe('100');

    const before = await run('regs');
    await run('next-instruction');
    const after = await run('regs');
    expect(after).not.toBe(before);
    await run('rev next-instruction');
    expect(await run('regs')).toBe(before);
    await run('next-instruction');
    expect(await run('rev step-instruction')).toMatch(/=>.*\bret\b/i);
    await run('step-instruction');
    expect(await run('regs')).toBe(after);
  });

  test.for(GO_VERSIONS)(
    'steps keep to their frame through recursion, defers and panics, Go $go',
    async ({ go }) => {
      const { visit, run, runTo } = await recorded('calls', 'multiply', { go });
      await runTo('multiply');
      expect(await visit('rev step', 'stepout', 'next')).toEqual([
        'multiply',
        'recurse',
        'multiply',
      ]);
      expect(await visit('rev next', 'rev next')).toEqual(['recurse', 'test']);
      expect(await run('print n')).toBe('3');
      await runTo('base');
      expect(await visit('rev stepout')).toEqual(['recurse']);
      expect(await run('print n')).toBe('2');

      await runTo('to-panicking');
      expect(await visit(...times(5, 'rev step'))).toEqual(
        'deferring-end cleaned cleaning deferring-end deferring-body'.split(' '),
      );
      await runTo('recover');
      expect(await visit(...times(3, 'rev next'))).toEqual(['rescue', 'panic', 'before-panic']);
      await runTo('to-faulting');
      // Releases differ on the line that a frame returns from after a recovery.
      expect((await visit('rev step', 'rev step'))[1]).toBe('rescued');
      await runTo('fault');
      await runTo('recover');
      expect(await visit('rev stepout', 'rev next')).toEqual(['fault', 'before-fault']);
      await runTo('calls-end');
      expect(await visit(...times(3, 'rev next'))).toEqual([
        'to-faulting',
        'to-panicking',
        'to-deferring',
      ]);
    },
  );

  test('breakpoints, watchpoints and checkpoints work both ways', async () => {
    const { visit, run, where, session } = await recorded('main', 'last');
    expect(await run('check the end', 'checkpoints')).toMatch(
      /c1 created.\nID\s+When\s+Note\nc1\s.*\d\s+the end$/,
    );
    expect(await run('set total = 1', 'rev next', 'set total = 2')).toMatch(
      /Command failed: .*(past|recording)/,
    );

    await run('break adding @body', 'condition adding i != 1');
    const counter = async (command) => (await run(command, 'print i')).split('\n').at(-1);
    expect([await counter('rewind'), await counter('rewind'), await counter('continue')]).toEqual([
      '2',
      '0',
      '2',
    ]);
    expect(await run('rewind')).toContain(await session.history.position());
    await run('check');
    expect(await run('rewind')).toContain('Reached the start of the recording');
    expect(await run('rewind')).toContain('Reached the start of the recording');
    expect(await counter('continue')).toBe('0');

    expect(await visit('restart c1')).toEqual(['last']);
    expect(await run('restart c2', 'print total')).toMatch(/\n0$/);
    expect(await counter('continue')).toBe('2');
    await run('restart');
    expect(await counter('continue')).toBe('0');
    const [event] = /\d+/.exec(await session.history.position());
    expect(await run(`restart ${event}`)).toContain(event);

    await run('clearall', 'restart c1', 'watch -w shared.balance');
    expect(await run('rewind')).toContain('watchpoint on [shared.balance]');
    expect([await where(), await run('print shared.balance')]).toEqual(['deposit-write', '100']);
    expect(await run('continue', 'print shared.balance')).toMatch(/watchpoint on.*\n105$/s);

    expect(await run('clear-checkpoint c1', 'restart c1')).toMatch(/Command failed: .*checkpoint/);
    expect(await run('restart soon')).toContain('neither a checkpoint');
    expect(await run('rev print 1')).toContain('print cannot run backwards');
    expect(await run('restart -r')).toContain('Process restarted');
  });

  test('origin finds the write, whichever goroutine made it', async () => {
    const { visit, run, runTo, where } = await recorded('goroutines', 'goroutines-end');
    expect(await visit('rev next', 'rev next')).toEqual(['wait', 'go']);
    await runTo('goroutines-end');
    await run('break @handed-over');
    expect(await run('rev next 2')).toContain('breakpoint hit during rev next');
    // Running the other way gives that step up.
    await runTo('goroutines-end');
    expect(await run('origin shared.balance')).toMatch(
      /^Goroutine (?!1 )\d+ is about to write shared.balance\n\told: 105\n\tnew: -1\n/,
    );
    expect([await where(), ...(await visit('rev next'))]).toEqual(['steal', 'thief']);
    expect(await run('rev next')).toContain('the goroutine starts here');
    expect(await run('origin 1 + 1')).toContain('not in memory');
    expect(await run('origin untouched')).toContain(
      'untouched was 42 already when the recording began',
    );
  });

  test('origin shows whole values, and follows a stack that moves', async () => {
    const strings = await recorded('pay', 'last');
    expect(await strings.run('origin shared.owner')).toContain('old: "nobody"\n\tnew: "ann"');
    expect(await strings.where()).toBe('rename');

    const { run, where, runTo } = await recorded('to-moving', 'moved');
    const address = await run('print &local');
    expect(await run('origin local')).toContain('old: 7\n\tnew: 8');
    expect(await where()).toBe('local-again');
    expect(await run('print &local')).not.toBe(address);
    await runTo('moved');
    await run('watch -w local', 'rewind', 'rewind');
    expect(await where()).toBe('local');
    expect(await run('rewind')).toContain('went out of scope');
  });

  test('inlined calls are calls', async () => {
    const { visit, runTo, functions } = await recorded('inlining', 'inlining-end', {
      optimized: true,
    });
    expect(await visit(...times(2, 'rev next'))).toEqual(['inlining-after', 'inlined']);
    await runTo('inlining-after');
    expect(await visit('rev step')).toEqual(['bump']);
    expect((await functions()).slice(0, 2)).toEqual(['main.bump', 'main.inlining']);
    expect(await visit('rev stepout')).toEqual(['inlined']);
  });

  test('the body of a range-over-func loop is a part of its function', async () => {
    const { visit } = await recorded('before', 'after', {}, 'reverse-range');
    expect(await visit(...times(8, 'rev next'))).toEqual(
      'loop-end body loop loop-end body loop loop before'.split(' '),
    );
  });
}

describe('on the recorder', () => reverseSuite('recorder'));
describe.skipIf(WHY_NO_RR)(`on rr${WHY_NO_RR ? ` (${WHY_NO_RR})` : ''}`, () => reverseSuite('rr'));
