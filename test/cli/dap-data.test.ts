import { expect, test } from 'vitest';
import { edit, lineOf } from '../support/dap.js';
import { markersOf } from '../support/fixtures.js';

const { file } = markersOf('editor').get('ready');

test('variables open by the level and the page, and every evaluateName gives the value shown', async () => {
  const editor = await edit('editor', { showGlobalVariables: true, showRegisters: true });
  await editor.breakAt('editor', 'ready');
  const { frameId } = await editor.run('configurationDone');
  const { scopes } = await editor.ask('scopes', { frameId });
  expect(scopes.map(({ name }) => name)).toEqual(['Locals', 'Globals (package main)', 'Registers']);
  const { variables, named } = await editor.locals(frameId);
  expect(await editor.children(scopes[1])).toMatchObject([
    { name: 'version', value: '3 = 0x3', evaluateName: 'main.version' },
  ]);
  const rip = (await editor.children(scopes[2])).find(({ name }) => name === 'rip');
  expect(await editor.value(rip.evaluateName, frameId)).toContain(rip.value);

  let checked = 0;
  const check = async (variable, depth) => {
    if (variable.name !== 'long') {
      expect(
        await editor.value(variable.evaluateName, frameId, 'watch'),
        variable.evaluateName,
      ).toBe(variable.value);
      checked++;
    }
    if (!variable.variablesReference || depth === 0) return;
    for (const child of await editor.children(variable, { count: 4 }))
      await check(child, depth - 1);
  };
  for (const variable of variables) await check(variable, 2);
  expect(checked).toBeGreaterThan(70);

  const entries = await editor.children(named.byStruct, { filter: 'indexed' });
  expect(entries.map(({ evaluateName, value }) => `${evaluateName} ${value}`).sort()).toEqual([
    'byStruct[main.key{ID: 1, Name: "a"}] "first"',
    'byStruct[main.key{ID: 2, Name: "b\\xff"}] "second"',
  ]);
  expect([named.twin.value, named['(twin)'].value]).toEqual(['2', '1']);
  expect(named.moment.value).toContain('2020-01-02');
  expect((await editor.children(named.moment)).map(({ name }) => name)).toEqual([
    'wall',
    'ext',
    'loc',
  ]);
  expect((await editor.children(named.raw))[0]).toMatchObject({ name: 'string()', value: '"hi"' });

  expect(named.numbers.indexedVariables).toBe(1000);
  expect(
    await editor.children(named.numbers, { filter: 'indexed', start: 998, count: 100 }),
  ).toMatchObject([
    { name: '[998]', value: '2994' },
    { name: '[999]', value: '2997' },
  ]);
  const rest = (await editor.children(named.numbers)).at(-1);
  expect([rest.name, (await editor.children(rest))[0].name]).toEqual(['[64:]', '[64]']);
  const pages = await Promise.all(
    [0, 400, 800].map((start) =>
      editor.children(named.squares, { filter: 'indexed', start, count: 400 }),
    ),
  );
  expect(new Set(pages.flat().map(({ name }) => name)).size).toBe(1000);
  expect(pages.flat().filter(({ name, value }) => name ** 2 !== Number(value))).toEqual([]);

  expect(await editor.value('long', frameId, 'clipboard')).toBe(
    `"${'0123456789abcdef'.repeat(1 << 16)}"`,
  );
  expect(await editor.value('numbers', frameId, 'clipboard')).toMatch(/,2994,2997]$/);
  expect(await editor.value('ring', frameId, 'clipboard')).toContain('value: 4');
  expect(await editor.value('long', frameId, 'hover')).toMatch(/\.\.\.\+1044480 more"$/);
  expect(await editor.refusal('evaluate', { expression: 'nope', frameId })).toMatchObject({
    id: 2009,
    format: expect.stringContaining('nope'),
  });

  const { memoryReference } = named.raw;
  await editor.ask('writeMemory', { memoryReference, offset: 1, data: btoa('o') });
  expect(atob((await editor.ask('readMemory', { memoryReference, count: 2 })).data)).toBe('ho');
  expect(await editor.ask('readMemory', { memoryReference: '0x0', count: 8 })).toMatchObject({
    data: '',
    unreadableBytes: 8,
  });
  expect((await editor.refusal('writeMemory', { memoryReference: '0x0', data: 'AA==' })).id).toBe(
    2018,
  );
  expect(
    await editor.ask('setExpression', { expression: 'ring.next.value', value: '6 * 7', frameId }),
  ).toMatchObject({ value: '42' });
  await editor.ask('setVariable', {
    variablesReference: scopes[0].variablesReference,
    name: '(twin)',
    value: '9',
  });
  expect([
    (await editor.locals(frameId)).named['(twin)'].value,
    await editor.value('twin', frameId),
  ]).toEqual(['9', '2']);

  await editor.run('next', { threadId: 1 });
  expect(
    (await editor.refusal('variables', { variablesReference: named.ring.variablesReference })).id,
  ).toBe(2008);
});

test('the console, step-in targets, code, a caller’s variables and deep stacks', async () => {
  const editor = await edit('editor', {}, { supportsInvalidatedEvent: true });
  const ready = lineOf('editor', 'ready');
  const { breakpoints } = await editor.ask('breakpointLocations', {
    source: { path: file },
    line: lineOf('editor', 'double') - 2,
    endLine: lineOf('editor', 'double') + 2,
  });
  expect(breakpoints.map(({ line }) => line - lineOf('editor', 'double'))).toEqual([-1, 0]);
  await editor.breakAt('editor', 'ready');
  const { frameId, frames } = await editor.run('configurationDone');

  expect(await editor.value('dlv print twin + 1', frameId)).toBe('3');
  expect(await editor.value('dlv why', frameId)).toContain('Goroutine 1 [running]');
  expect(await editor.value('sonde stack', frameId)).toContain('in main.main');
  expect(
    (await editor.refusal('evaluate', { expression: 'dlv frobnicate', context: 'repl' })).id,
  ).toBe(2015);
  await editor.value('dlv config showRegisters true');
  expect(await editor.take('invalidated')).toBeDefined();
  expect((await editor.ask('scopes', { frameId })).scopes.at(-1).name).toBe('Registers');
  const complete = async (text) =>
    (await editor.ask('completions', { text, column: text.length + 1, frameId })).targets;
  expect(await complete('1 + ring.ne')).toEqual([{ label: 'next', length: 2 }]);
  expect(await complete('dlv disas')).toEqual([{ label: 'disassemble', length: 5 }]);
  expect((await editor.ask('loadedSources')).sources).toContainEqual({
    name: 'main.go',
    path: file,
  });
  expect((await editor.ask('modules')).modules).toMatchObject([
    { name: expect.stringMatching(/^editor-/) },
  ]);
  expect(
    (await editor.refusal('source', { source: { path: '/gone.go' }, sourceReference: 0 })).format,
  ).toContain('substitutePath');

  const memoryReference = frames[0].instructionPointerReference;
  const { instructions } = await editor.ask('disassemble', {
    memoryReference,
    instructionOffset: -1000,
    instructionCount: 1003,
  });
  expect(instructions[1000]).toMatchObject({ address: memoryReference, line: ready });
  const addresses = instructions.map(({ address }) => Number(address));
  expect(addresses).toEqual([...new Set(addresses)].sort((left, right) => left - right));
  expect(instructions.map(({ symbol }) => symbol)).toContain('main.descend');
  await editor.ask('setInstructionBreakpoints', {
    breakpoints: [{ instructionReference: instructions[1002].address }],
  });
  const stepped = await editor.run('next', { threadId: 1, granularity: 'instruction' });
  expect(stepped.frames[0].instructionPointerReference).toBe(instructions[1001].address);
  expect(await editor.run('continue', { threadId: 1 })).toMatchObject({
    reason: 'instruction breakpoint',
    line: ready,
  });

  const { targets } = await editor.ask('stepInTargets', { frameId });
  expect(targets.map(({ label }) => label).slice(-2)).toEqual(['main.inner', 'main.add']);
  expect(await editor.run('stepIn', { threadId: 1, targetId: targets.at(-1).id })).toMatchObject({
    reason: 'step',
    name: 'main.add',
  });
  const out = await editor.run('stepOut', { threadId: 1 });
  expect((await editor.locals(out.frameId)).variables[0]).toMatchObject({
    name: '(returned) ~r0',
    value: '5',
  });

  await editor.breakAt('editor', 'inner', 'bottom');
  await editor.value('dlv continue');
  await editor.take('continued');
  const inner = await editor.nextStop();
  const { scope } = await editor.locals(inner.frames[1].id);
  await editor.ask('setVariable', {
    variablesReference: scope.variablesReference,
    name: 'level',
    value: '77',
  });
  expect(await editor.value('level', inner.frameId)).toBe('2');
  expect(
    (
      await editor.refusal('setVariable', {
        variablesReference: scope.variablesReference,
        name: 'level',
        value: '"x"',
      })
    ).id,
  ).toBe(2012);

  const deep = await editor.run('continue', { threadId: 1 });
  expect(editor.output()).toBe('level 77\n');
  expect(deep.frames).toHaveLength(50);
  const page = await editor.ask('stackTrace', { threadId: 1, startFrame: 120, levels: 20 });
  expect([page.totalFrames, page.stackFrames[1].name]).toEqual([124, 'main.main']);
  expect(await editor.value('depth', page.stackFrames[0].id)).toBe('120');
});

test('goroutines are threads, with labels and filters, and a crowd of them is cut short', async () => {
  const editor = await edit('goroutines', {
    args: ['3000'],
    showPprofLabels: ['team'],
    hideSystemGoroutines: true,
  });
  await editor.breakAt('goroutines', 'ready');
  await editor.run('configurationDone');
  const names = async () => (await editor.ask('threads')).threads.map(({ name }) => name);
  const all = await names();
  expect(all).toHaveLength(1024);
  expect(all[0]).toMatch(/^\* \[Go 1] main\.inner \(Thread \d+\)$/);
  expect(all.filter((name) => name.includes('runtime.'))).toEqual([]);
  expect(editor.output('console')).toContain('goroutineFilters');

  await editor.value('dlv config goroutineFilters "-with label team=blue"');
  const [, ...blue] = (await editor.ask('threads')).threads;
  expect(blue.map(({ name }) => name.replace(/\d+/, 'N'))).toEqual(
    Array(3).fill('[Go N blue] main.receiver'),
  );
  const receiverOf = async ({ id: threadId }) =>
    (await editor.ask('stackTrace', { threadId })).stackFrames.find(
      ({ name }) => name === 'main.receiver',
    ).id;
  const [first, second] = await Promise.all(blue.map(receiverOf));
  const before = await editor.value('id', second);
  await editor.ask('setVariable', {
    variablesReference: (await editor.locals(first)).scope.variablesReference,
    name: 'id',
    value: '99',
  });
  expect([await editor.value('id', first), await editor.value('id', second)]).toEqual([
    '99',
    before,
  ]);
  expect((await editor.refusal('stackTrace', { threadId: 999_999 })).id).toBe(2004);
});
