// Delve's own clients, against Delve's server and against ours.

import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { build, FIXTURES, locationOf } from '../support/fixtures.js';
import { commandList, converseWith, serve, withoutAccidents } from '../support/headless.js';
import { scratchFolder } from '../support/scratch.js';

const VARIABLES = `i u64 yes f32 large nan inf c64 c128 text empty invalid long colour odd mode array
  grid none slice bytes points refs many cube nilSlice point ptr pptr raw nilPtr list outer anonymous
  unit pair byPoint nested noKeys nilMap fn method closure nilFunc nilAny anyInt anyPoint anyPtr anyMap
  anyFunc nilErr typedNil err anys record records pipe nilChan &i &point nil 1+2 "a" 2i (*int)(0)
  (*int)(8) RIP main.Red double slice[1:] string(bytes) []byte(text) anyPtr.(data) *pipe.buf nope`;

const SCRIPTS = {
  basics: commandList(`
    break main.main; continue; list; next; next 2; break named @values; b /^main.gro/; breakpoints
    continue; args; locals; locals -v; vars main.launches; print shape; whatis shape; set count = 5
    display -a count; step; args div; stack; stack -full 1; stack -offsets 1; up; down
    frame 1 print primes; frame 1; frame 0; stepout; display -d 0; trace main.factorial
    break @factorial-base; on 6 print n; on 6 print nope; on 6 stack 2; on 6 args; on 6 locals -v
    on 6 goroutine; condition 6 n == 1; breakpoints; continue; toggle 6; toggle 6; clear 6; clear 99
    continue; clearall main.grow; clearall; break main.dig; condition -hitcount 8 == 3; continue
    print depth; clear 8; list main.divide; list 10; list @values; break nope; break main.go:2
    step-instruction; next-instruction; disassemble -l main.divide; regs; continue @release
    goroutines -with userloc waitFor -t 3; goroutines -with userloc main.waitFor -g
    goroutines -with user -group startloc; goroutines -chan release; goroutine; threads; thread 1
    funcs ^main\\.; types ^main\\.; sources fixtures; packages ^main; packages await; libraries
    target list; target follow-exec -on; target follow-exec; target follow-exec -off
    examinemem -count 2 -size 8 -x &launches; config max-array-values 2; print primes; help next
    transcript -off; edit; source none; checkpoint; checkpoints; clear-checkpoint c1; rewind; rev next
    break main.divide:1; restart; breakpoints; continue; clearall; continue; print 1; restart
    rebuild; exit`),
  values: [
    ...commandList(`
      break @scalars; continue; locals ^[a-z]; locals ^\\.; vars -v ^main\\.(counter|origin)$
      print %x bytes; print %x point; print %5.2f f64; whatis i; whatis anyPtr; whatis i+1; whatis 1
      whatis main.Point; whatis main.Colour; whatis pipe`),
    ...VARIABLES.split(/\s+/).map((expression) => `print ${expression}`),
    ...commandList('call double(2); dump /dev/null'),
  ],
  watched: commandList(`
    break @written; continue; watch -w balance; breakpoints; continue; clearall; continue`),
  goroutines: commandList(`
    break @ready; continue; goroutines -with label id=2 -l; goroutines -with startloc sender -s
    goroutines -with startloc chooser -r; stack -defer; stack -full 2; deferred 1 locals; stack -a 1
    goroutine 1 stack; goroutine 1; goroutines -with startloc sender -exec print 1`),
};

/** The commands that print something else, and why. docs/json-rpc.md has the same list. */
const DIFFERENCES = {
  basics: {
    'toggle 6': 'a disabled breakpoint keeps its address',
    'break nope': 'the error has a hint',
    'step-instruction': 'the spelling of instructions',
    'next-instruction': 'the spelling of instructions',
    'disassemble -l main.divide': 'the spelling of instructions',
    'thread 1': 'the error has a hint',
    'packages await': 'Delve leaves out some packages',
    rebuild: 'the error has a hint',
  },
  values: {
    'locals ^\\.': "the compiler's temporaries are left out",
    'print nope': 'the error has a hint',
    'dump /dev/null': 'only a core is ever replaced',
  },
  watched: {},
  goroutines: { 'stack -a 1': 'having no ancestors is not an error' },
};

/** What two runs need not share: garbage in unset results, registers, idle threads, map order. */
function settled(command, text) {
  const plain = withoutAccidents(text).replace(/^(\s*(quotient|label) = ).*/gm, '$1');
  if (command === 'regs') return plain.replace(/(?<!Rip) = .*/g, '');
  if (command === 'threads') return /^\* .*/m.exec(plain)[0];
  if (command === 'clearall') return plain.split('\n').sort().join('\n');
  return plain.replace(/(0x\w+,)+0x\w+/, (addresses) => addresses.split(',').sort().join());
}

test.each(Object.keys(SCRIPTS))('dlv connect prints the same for %s', async (fixture) => {
  const [binary, commands] = [await build(fixture), SCRIPTS[fixture]];
  const [ours, theirs] = await Promise.all(
    (['sonde', 'delve'] as const).map(async (tool) => {
      const { address } = await serve(tool, ['exec', binary, '-r', 'stdout:/dev/null']);
      const answers = await converseWith('delve', address, fixture, commands);
      return commands.map((command, index) => ({
        command,
        text: settled(command, answers[index]),
      }));
    }),
  );
  const isListed = ({ command }) => command in DIFFERENCES[fixture];
  const unlisted = (answers) => answers.filter((answer) => !isListed(answer));
  expect(unlisted(ours)).toEqual(unlisted(theirs));
  const differing = ours.filter(({ text }, index) => text !== theirs[index].text);
  expect(new Set(differing.map(({ command }) => command))).toEqual(
    new Set(Object.keys(DIFFERENCES[fixture])),
  );
});

test('a Go program on service/rpc2 drives the server while a second client watches', async () => {
  const client = join(scratchFolder(), 'rpcclient');
  const [binary] = await Promise.all([
    build('spin'),
    execa('go', ['build', '-o', client], { cwd: join(FIXTURES, 'rpcclient') }),
  ]);
  const server = await serve('sonde', ['exec', binary, '--accept-multiclient', '--continue']);
  await server.see(/spinning/);
  const { stdout } = await execa(client, [
    server.address,
    ...locationOf('spin', 'turn').split(':'),
  ]);
  expect(stdout.split('\n')).toEqual([
    'running after halt: false',
    ...Array.from(
      { length: 20 },
      (_, n) => `turn +${n}; watcher: main.turn, hit ${n + 1}, same value true`,
    ),
    'stopped by the watcher: manual',
  ]);
  expect((await server.child).exitCode).toBe(0);
});
