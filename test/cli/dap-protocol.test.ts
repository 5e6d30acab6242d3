// What the protocol's descriptions ask for, and its schema cannot check.

import { expect, test } from 'vitest';
import { edit, startAdapter } from '../support/dap.js';
import { build } from '../support/fixtures.js';

test('a restart takes the launch file as it is now', async () => {
  const file = { mode: 'exec', program: await build('echo') };
  const editor = startAdapter();
  await editor.greet();
  await editor.begin({ ...file, args: ['a'], env: { echoOld: '1' } });
  const restartWith = async (attributes) => {
    const seen = editor.output().length;
    await editor.ask('restart', { arguments: { ...file, ...attributes } });
    await editor.ask('configurationDone');
    await editor.take('exited');
    return editor
      .output()
      .slice(seen)
      .match(/^(arg=|env=echo).*/gm);
  };
  expect(await restartWith({ env: { echoOld: '1' } })).toEqual(['env=echoOld=1']);
  expect(await restartWith({ env: { echoNew: '2' } })).toEqual(['env=echoNew=2']);
  expect(await restartWith({ noDebug: true, args: ['b'] })).toEqual(['arg=62']);
  expect(await restartWith({ noDebug: true, args: ['c'] })).toEqual(['arg=63']);
});

test('a hit has an id that the editor knows, and a gap in memory has its true size', async () => {
  const editor = await edit('basics');
  const { breakpoints } = await editor.ask('setFunctionBreakpoints', {
    breakpoints: [{ name: '/^main\\.(divide|grow)$/' }],
  });
  const stops = [
    await editor.run('configurationDone'),
    await editor.run('continue', { threadId: 1 }),
  ];
  const hitBreakpointIds = [breakpoints[0].id];
  expect(stops).toMatchObject([
    { name: 'main.divide', hitBreakpointIds },
    { name: 'main.grow', hitBreakpointIds },
  ]);
  // Nothing is mapped below the executable.
  expect(
    await editor.ask('readMemory', { memoryReference: '0x400000', offset: -16, count: 64 }),
  ).toMatchObject({ data: '', unreadableBytes: 16 });
});
