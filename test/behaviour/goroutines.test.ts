import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { debug } from '../support/debug.js';
import { askDelve } from '../support/delve.js';
import { build, GO_VERSIONS, locationOf } from '../support/fixtures.js';

/** What differs between two runs of one binary: ids, clocks, stack addresses and so the order. */
function normalise(text) {
  return (
    text
      .replace(/(Goroutine|thread) \d+/g, '$1 N')
      .replace(/ \d+\]$/gm, ']')
      .replace(/0x[1-9a-f][\da-f]{8,}/g, 'ADDRESS')
      // Delve cannot name an ancestor's first frame on Go 1.19.
      .replace(/(Created by .*\n.* in ).*\n.*/g, '$1')
      .split(/\n(?=\t?[ *] Goroutine|\t?Total|\[)/)
      .sort()
  );
}

describe.each(GO_VERSIONS)('Go $go', (variant) => {
  test('goroutines and stacks are listed as Delve lists them', async () => {
    const commands = [
      'goroutines -with user',
      'goroutines -r -w user -wo running',
      'goroutines -g -l -w label id=1',
      'goroutines -s -t 2 -w startloc main.',
      'goroutines -t -l -w label team=blue -wo label id=3',
      'goroutines -w user -without label team',
      'goroutines -w curloc gopark -w goloc main.parent',
      'goroutines -group userloc -w startloc main.',
      'goroutines -group label team -w user',
      // The runtime's scavenger may be running in one process and not in the other.
      'goroutines -group user -w user -w running -t 1',
      'goroutines -group running -l -w label id=2',
      'goroutines -chan jobs',
      'goroutines -chan main.results',
      'goroutines -w label team=red -exec frame 3 print id',
      'goroutines -w userloc main.child -exec stack -a 3',
      'goroutines -w userloc main.child -exec stack 1 -a 1 -adepth 2',
      'stack -defer',
      'stack 3 -offsets',
      'stack 1 -full -defer -offsets',
      'stack -mode simple',
    ];
    const start = [`break ${locationOf('goroutines', 'ready')}`, 'continue'];
    vi.stubEnv('GODEBUG', 'tracebackancestors=5');
    onTestFinished(() => void vi.unstubAllEnvs());
    const binary = await build('goroutines', variant);
    const [answers, { run }] = await Promise.all([
      askDelve(binary, [...start, ...commands]),
      debug('goroutines', variant),
    ]);
    await run(...start);
    for (const [index, command] of commands.entries()) {
      const expected = normalise(answers[start.length + index]);
      expect.soft(normalise(await run(command)), command).toEqual(expected);
    }
  });

  test('pages, groups, deferred calls and bad input', async () => {
    const { session, run, runTo } = await debug('goroutines', variant);
    await runTo('ready');
    const filters = [{ kind: 'label', key: 'team' }] as const;
    const ids = async (options) =>
      (await session.goroutines.list({ filters, ...options })).goroutines.map(({ id }) => id);
    const all = await ids({});
    expect(all).toHaveLength(7);
    expect(await ids({ start: 2, count: 3 })).toEqual(all.slice(2, 5));
    expect((await session.goroutines.list({ filters, start: 2, count: 3 })).next).toBe(5);
    expect((await session.goroutines.list({ filters, start: 5, count: 2 })).next).toBeUndefined();
    const limits = { maxGroups: 1, maxGroupMembers: 2 };
    expect(
      await session.goroutines.list({ filters, groupBy: filters[0], ...limits }),
    ).toMatchObject({
      groups: [{ name: 'team=blue', offset: 0, count: 2, total: 3 }],
      hasMoreGroups: true,
    });
    expect(await run('goroutines -l -w userloc main.sender')).toContain(
      '\tLabels: "a":"", "b":"two\\nlines", "c":"3", "d":"4", "e":"5", "f":"6", "g":"7"\n',
    );
    expect(await run('goroutines -w label id=0')).toMatch(/\[chan receive \d+\]/);
    expect(await run(`goroutine ${all[0]} stack 0 -mode fromg`)).toContain('runtime.gopark');

    const unknown = '(unreadable the binary does not say where the deferred call keeps it)';
    const known = (value) => (variant.go === '1.19' ? unknown : value);
    expect(await run('goroutine 1 frame 1 deferred 1 locals')).toContain(`total = ${known(8)}`);
    expect(await run('frame 1 deferred 2 args')).toBe(`name = ${unknown}\ncount = ${known(7)}`);
    expect(await run('frame 1 deferred 1 print current.name')).toContain(
      variant.go === '1.19' ? 'does not say where' : '"build"',
    );
    expect(await run('deferred 1 locals')).toBe('(no locals)');

    for (const [command, message] of [
      ['frame 1 deferred 4 locals', 'deferred call 4 does not exist: frame 1 has 3'],
      ['deferred 0 locals', 'deferred call 0 does not exist'],
      ['deferred 1', 'the command is missing'],
      ['goroutines -x', 'unknown option -x'],
      ['goroutines -with', '-with takes one of userloc,'],
      ['goroutines -w userloc', 'the text to look for is missing'],
      ['goroutines -exec', 'the command is missing'],
      ['goroutines -chan count', 'count is not a channel'],
      ['stack -mode fast', '-mode takes one of normal, simple, fromg, not "fast"'],
      ['stack -a', 'a number of ancestors is missing'],
      ['stack -a 2', 'GODEBUG=tracebackancestors=2'],
    ]) {
      expect(await run(command)).toContain(message);
    }
  });
});
