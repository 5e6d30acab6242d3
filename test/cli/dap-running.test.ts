import { expect, test } from 'vitest';
import { edit, lineOf } from '../support/dap.js';
import { markersOf } from '../support/fixtures.js';
import { isAlive } from '../support/scratch.js';

const threadId = 1;

test('source and function breakpoints, with conditions, hit counts and messages; restart', async () => {
  const editor = await edit('basics', { stopOnEntry: true });
  const places = [
    { at: 'divide-body', logMessage: `it's {dividend}/{ divisor } {Point{1, 2}.Y} {"}"}` },
    { at: 'factorial-recurse', condition: 'n == 3' },
    { at: 'wander-body', hitCondition: '== 4' },
    { at: 'release', condition: 'count ==' },
  ];
  const set = await editor.breakAt('basics', ...places);
  expect(set.map(({ verified }) => verified)).toEqual([true, true, true, false]);
  const functions = await editor.ask('setFunctionBreakpoints', {
    breakpoints: [{ name: 'grow' }, { name: 'main.nothing' }],
  });
  expect(functions.breakpoints).toMatchObject([
    { verified: true },
    { verified: false, message: expect.stringContaining('not found') },
  ]);

  const entry = await editor.run('configurationDone');
  expect(entry.reason).toBe('entry');
  expect((await editor.ask('threads')).threads).toMatchObject([{ id: entry.threadId }]);
  const first = await editor.run('continue', { threadId });
  expect(first).toMatchObject({ reason: 'breakpoint', hitBreakpointIds: [set[1].id] });
  expect(await editor.value('n', first.frameId)).toBe('3');
  expect(editor.output()).toBe(`> [Go 1]: it's 17/5 2 "}"\n`);
  expect((await editor.breakAt('basics', places[2]))[0].id).toBe(set[2].id);
  expect(await editor.run('continue', { threadId })).toMatchObject({
    reason: 'function breakpoint',
    name: 'main.grow',
  });
  expect(await editor.run('next', { threadId })).toMatchObject({
    reason: 'step',
    line: lineOf('basics', 'grow-start'),
  });
  await editor.run('next', { threadId });
  expect((await editor.run('stepIn', { threadId })).name).toBe('main.dig');
  expect(await editor.value('round', (await editor.run('continue', { threadId })).frameId)).toBe(
    '3',
  );

  await editor.ask('restart', { arguments: { stopOnEntry: false } });
  await editor.take('initialized');
  expect(isAlive(editor.pid)).toBe(false);
  expect((await editor.run('configurationDone')).name).toBe('main.grow');
  await editor.breakAt('basics');
  await editor.ask('continue', { threadId });
  await editor.take('terminated');
  expect(await editor.take('exited')).toEqual({ exitCode: 0 });
  expect(editor.output()).toContain('triangle [2 3 5 7]');
});

test('a running program takes breakpoints, a pause and a terminate', async () => {
  const editor = await edit('spin');
  await editor.ask('configurationDone');
  await expect.poll(() => editor.output()).toBe('spinning\n');
  expect((await editor.refusal('evaluate', { expression: '1' })).id).toBe(4000);
  expect((await editor.ask('threads')).threads).toHaveLength(1);
  expect((await editor.run('pause', { threadId })).reason).toBe('pause');
  await editor.ask('continue', { threadId });
  await editor.breakAt('spin', 'turn');
  expect(await editor.nextStop()).toMatchObject({ reason: 'breakpoint', name: 'main.turn' });
  await editor.breakAt('spin');

  const command = editor.send('evaluate', { expression: 'dlv continue', context: 'repl' });
  await editor.take('continued');
  await editor.ask('pause', { threadId });
  await command;
  await editor.ask('continue', { threadId });
  await editor.ask('terminate');
  await editor.take('terminated');
  expect(isAlive(editor.pid)).toBe(false);
});

test('changing breakpoints in the middle of a step loses neither a hit nor the step', async () => {
  const editor = await edit('editor');
  const logpoint = { at: 'descend', logMessage: '{depth}' };
  await editor.breakAt('editor', 'deep', logpoint);
  await editor.run('configurationDone');
  await editor.ask('next', { threadId });
  for (let change = 0; change < 10; change++) await editor.breakAt('editor', logpoint);
  expect(await editor.nextStop()).toMatchObject({
    reason: 'step',
    line: lineOf('editor', 'deep') + 1,
  });
  expect(
    editor
      .output()
      .match(/(?<=]: )\d+/g)
      .map(Number),
  ).toEqual(Array.from({ length: 120 }, (_, index) => 120 - index));
});

test('functions can be called, and a recording stepped back in', async () => {
  const editor = await edit('editor');
  await editor.breakAt('editor', 'ready', 'add');
  const { frameId } = await editor.run('configurationDone');
  expect((await editor.refusal('stepBack', { threadId })).format).toContain('"record": true');
  const { scope, named } = await editor.locals(frameId);
  expect(await editor.value('call double(twin + 19)', frameId)).toBe('42');
  expect((await editor.children(named.numbers, { start: 1, count: 1 }))[0].value).toBe('3');
  expect(
    await editor.ask('setVariable', {
      variablesReference: scope.variablesReference,
      name: 'long',
      value: '"new"',
    }),
  ).toMatchObject({ value: '"new"' });
  expect(
    (await editor.refusal('evaluate', { expression: 'call add(1, 2)', frameId })).format,
  ).toContain('call stopped');
  expect((await editor.nextStop()).name).toBe('main.add');
  expect((await editor.run('continue', { threadId })).name).toBe('main.main');
  expect(editor.output('console')).toContain('The call has ended: 3');

  const recorded = await edit('editor', { record: true });
  expect(await recorded.take('capabilities')).toEqual({ capabilities: { supportsStepBack: true } });
  await recorded.breakAt('editor', 'ready', 'double');
  await recorded.run('configurationDone');
  await recorded.run('continue', { threadId });
  await recorded.run('stepOut', { threadId });
  expect((await recorded.run('next', { threadId })).line).toBe(lineOf('editor', 'outer'));
  const back = await recorded.run('stepBack', { threadId });
  expect(back.name).toBe('main.double');
  expect((await recorded.run('reverseContinue', { threadId })).line).toBe(
    lineOf('editor', 'ready'),
  );
  expect(await recorded.value('twin')).toBe('2');
});

test('data breakpoints stop on a write, and end with their variable', async () => {
  const editor = await edit('watched');
  await editor.breakAt('watched', 'start', 'moving');
  const { frameId } = await editor.run('configurationDone');
  const watch = async (place) => {
    const { dataId } = await editor.ask('dataBreakpointInfo', place);
    return (await editor.ask('setDataBreakpoints', { breakpoints: [{ dataId }] })).breakpoints[0];
  };
  expect((await editor.ask('dataBreakpointInfo', { name: '1 + 1', frameId })).dataId).toBeNull();
  expect((await watch({ name: 'balance', frameId })).verified).toBe(true);
  expect(await editor.run('continue', { threadId })).toMatchObject({
    reason: 'data breakpoint',
    line: lineOf('watched', 'written'),
  });
  const { scope } = await editor.locals((await editor.run('continue', { threadId })).frameId);
  const { id } = await watch({ name: 'local', variablesReference: scope.variablesReference });
  expect((await editor.run('continue', { threadId })).name).toBe('main.dig');
  await editor.run('continue', { threadId });
  await editor.run('continue', { threadId });
  expect(await editor.take('breakpoint')).toMatchObject({ reason: 'removed', breakpoint: { id } });
});

test('a panic and a fatal error are exceptions, unless their filter is off', async () => {
  const editor = await edit('crash', { args: ['panic'] });
  expect(await editor.run('configurationDone')).toMatchObject({
    reason: 'exception',
    description: 'panic',
    text: '"out of cheese"',
  });
  const { file, line } = markersOf('crash').get('panic');
  expect(await editor.ask('exceptionInfo', { threadId })).toMatchObject({
    exceptionId: 'panic',
    details: { stackTrace: expect.stringContaining(`${file}:${line}`) },
  });
  expect((await editor.refusal('exceptionInfo', { threadId: 2 })).id).toBe(2011);

  await editor.ask('restart', { arguments: { args: ['unlock'] } });
  expect(await editor.run('configurationDone')).toMatchObject({
    description: 'fatal error',
    text: '"sync: unlock of unlocked mutex"',
  });
  await editor.ask('restart');
  await editor.ask('setExceptionBreakpoints', { filters: ['unrecovered-panic'] });
  await editor.ask('configurationDone');
  expect(await editor.take('exited')).toEqual({ exitCode: 2 });
  expect(editor.output('stderr')).toContain('fatal error: sync: unlock');
});
