import { join } from 'node:path';
import { expect, test } from 'vitest';
import { findMethod } from '../../src/rpc/methods.js';
import { CALLS, parseFields } from '../../src/script/starlark/api-shapes.js';
import { askSonde } from '../support/answers.js';
import { onTerminal } from '../support/cli.js';
import { askDelve } from '../support/delve.js';
import { build, FIXTURES, locationOf } from '../support/fixtures.js';
import { scratchFolder } from '../support/scratch.js';

const TO_READY = [`break ${locationOf('scripted', 'ready')}`, 'continue'];
const source = (name) => `source ${join(FIXTURES, 'scripted', name)}`;

test('each built-in has the arguments of its method, in order', () => {
  for (const [method, args] of Object.values(CALLS)) {
    const names = parseFields(args).flatMap(({ name, isEmbedded }) => (isEmbedded ? [] : name));
    const folded = names.map((name) => name.toLowerCase());
    const fields = Object.keys(findMethod(method).fields).map((name) => name.toLowerCase());
    expect(
      fields.filter((name) => folded.includes(name)),
      method,
    ).toEqual(folded);
  }
});

test('scripts print the same in Delve and in sonde', async () => {
  const binary = await build('scripted');
  const commands = [
    ...TO_READY,
    source('starts.star'),
    // Delve starts some of the runtime's own goroutines at their `go` statements.
    'starts main',
    source('tour.star'),
    'values',
    'calls',
    `files "${scratchFolder()}/" + Greeting`,
    'seat 1 + 2, "at"',
  ];
  const [ours, theirs] = await Promise.all([
    askSonde(binary, commands),
    askDelve(binary, commands),
  ]);
  expect(ours.slice(2)).toEqual(theirs.slice(2));
  const [starts, , values, , , seat] = ours.slice(3);
  expect(starts).toMatch(/scripted\/main\.go:\d+ func drive\(route chan int\)/);
  expect(starts).toMatch(/runtime\/proc\.go:\d+ func main\(\) \{/);
  expect(values).toContain('18446744073709551615 -9223372036854775808 2 -inf True "a\\xffb"');
  expect(values).toContain('150 22201 21904 22201\n149 None True');
  expect(seat).toContain('at 3 1');
});

test('scripts nest, fail with their place, and go beyond Delve', async () => {
  const cwd = scratchFolder({
    'my é.star': Buffer.from(
      '\ufeffdef command_in(args):\r\n  "Inner é."\r\n  print(tgt.seat)\r\n',
      'utf16le',
    ),
    'outer.star': 'dlv_command("source my é.star")\ndlv_command("in")\nKept = 7\nlost = 8',
    'syntax.star': '\nx = = 1',
    'deep.star': 'def f():\n  f()\nf()',
    'calls.star': 'def command_do(f):\n  print(f())',
    'end.star': 'clear_breakpoint(1)\nprint([dlv_command("continue"), dlv_command("next")])',
  });
  const answers = {
    'source outer.star': /^0$/,
    'help in': /Inner é\./,
    'source syntax.star': /syntax\.star:2:\d+: got '='/,
    'source deep.star': /deep\.star:2:\d+: the recursion is too deep$/,
    'source none.star': /cannot read none\.star: no such file/,
    'source calls.star': /^$/,
    'do lambda: Kept': /^7$/,
    'do lambda: lost': /undefined: lost$/,
    'do 1': /calls\.star:2:\d+: invalid call of non-function/,
    'do lambda: tgt.nothing': /<input>:1:\d+: could not find symbol value for nothing$/,
    'do lambda: get_breakpoint("b")': /Id must be int, not string$/,
    'do lambda: state(Blocking = 1)': /state\(NonBlocking\) has no argument Blocking$/,
    'do lambda: (len(tgt.roots), 4 in tgt.roots, 5 in tgt.roots)': /^\(150, True, False\)$/,
    'do lambda: eval(None, "squares[10:]").Variable.Value[100:102]': /^\[12100, 12321\]$/,
    'goroutine 1 frame 1 do cur_scope': /GoroutineID:1, Frame:1/,
    'do lambda: help(eval)': /eval\(Scope, Expr, Cfg\)/,
    'source end.star': /\["Process \d+ has exited with status 0", "Process \d+ has exited/,
  };
  const commands = [...TO_READY, ...Object.keys(answers)];
  const given = await askSonde(await build('scripted'), commands, { cwd });
  expect(given.slice(2)).toEqual(Object.values(answers).map((text) => expect.stringMatching(text)));
});

test('the Starlark prompt works on a terminal, and Ctrl-C stops whatever a script does', async () => {
  const { type, see } = onTerminal(['exec', await build('spin')]);
  const enter = async (prompt, line) => {
    await see(prompt);
    type(`${line}\r`);
  };
  await enter(/\(sonde\) /, 'source -');
  await enter(/>>> /, 'def command_do(f):');
  await enter(/\.\.\. /, '  print("start" + "ed"); f()');
  await enter(/\.\.\. /, '');
  await enter(/>>> /, 'def Spin():');
  await enter(/\.\.\. /, '  while True: pass');
  await enter(/\.\.\. /, '');
  await enter(/>>> /, '1 // 0');
  await enter(/division by zero[\s\S]*>>> /, '6 * 7');
  await enter(/42[\s\S]*>>> /, 'exit');

  const interrupt = async (line, begun, message) => {
    await enter(/\(sonde\) /, line);
    await see(begun);
    type('\x03');
    await see(message);
  };
  await interrupt('do Spin', /started/, /: interrupted\r/);
  const endless = 'do lambda: [raw_command("continue") for _ in range(9)]';
  await interrupt(endless, /spinning/, /<input>:1:\d+: interrupted\r/);
  // Inside one built-in, the interpreter never looks up.
  const stuck = 'do lambda: (print("st" + "uck"), all(range(1, 2000000000)))';
  await interrupt(stuck, /stuck/, /interrupted/);
  await enter(/\(sonde\) /, 'print main.turns >= 0');
  await see(/true/);
});
