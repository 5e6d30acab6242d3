import { describe, expect, test } from 'vitest';
import { debug } from '../support/debug.js';
import { askDelve } from '../support/delve.js';
import { build } from '../support/fixtures.js';

const MAX_STEPS = 60;

const both = (...scenarios) =>
  scenarios.flatMap((scenario) => [
    [scenario, 'next'],
    [scenario, 'step'],
  ]);
// What is missing here differs on purpose; stepping.test.ts asserts it, and docs/stepping.md lists it.
const ALIKE = [
  ...both(
    'calls',
    'loops',
    'generics',
    'interfaces',
    'methodValue',
    'deferredAndDirect',
    'nested',
    'results',
    'inlines',
  ),
  ...['deferred', 'panicsInCallee', 'channels', 'hardcoded'].map((scenario) => [scenario, 'next']),
  ['nested', 'stepout'],
];
const ITERATORS = [...both('ranges', 'nestedRanges'), ['pulls', 'next']];

const headingIn = (report) => /^> (?:\[.*?\] )?(\S+)\(\) \S*?([\w.]+:\d+)/m.exec(report) ?? [];

describe.each([
  ['the installed Go', {}, [...ALIKE, ...both('closures'), ...ITERATORS]],
  ['Go 1.19', { go: '1.19' }, [...ALIKE, ...both('closures')]],
  [
    'an optimised build',
    { optimized: true },
    [...ALIKE, ['ranges', 'next'], ['nestedRanges', 'next']],
  ],
] as const)('%s', (_, variant, cases) => {
  test.each(cases)('%s: %s visits the lines that Delve visits', async (scenario, command) => {
    const setUp = [`break main.${scenario}`, 'continue', 'clearall'];
    const { run } = await debug('steps', variant, { args: [scenario] });
    await run(...setUp);
    const ours = [];
    // In inlined code, Delve names the function that it was inlined in.
    const placeIn = (report) => {
      const [, name, line] = headingIn(report);
      return variant.optimized && name !== 'main.main' ? line : `${name} ${line}`;
    };
    while (ours.length < MAX_STEPS && !ours.at(-1)?.startsWith('main.main '))
      ours.push(placeIn(await run(command)));
    expect(ours.at(-1)).toMatch(/^main\.main /);

    const answers = await askDelve(
      await build('steps', variant),
      [...setUp, ...ours.map(() => command)],
      [scenario],
    );
    expect(ours).toEqual(answers.slice(setUp.length).map(placeIn));
  });
});
