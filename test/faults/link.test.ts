import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Session } from '../../src/session/session.js';
import { SondeError } from '../../src/support/errors.js';
import { NO_INPUT } from '../../src/terminal/input.js';
import { Terminal } from '../../src/terminal/terminal.js';
import { build, locationOf } from '../support/fixtures.js';
import { FAULTS, type Fault, faultyLink } from './faulty-link.js';
import { IS_SOAK, runTrials, type Scene, sample } from './trials.js';

type Case = Partial<Fault> & { isAttached: boolean };

const CLEAR_MESSAGE = /the stub (closed the conn|did not answer|sent a damaged)|out of step/;
const SILENCE_MS = IS_SOAK ? 4000 : 2000;
const at = (marker) => locationOf('steady', marker);

/** Each command, and all that it may print unless it fails. */
const SCRIPT: [string, RegExp][] = [
  [`break ${at('weigh')}`, /^Breakpoint 1 set/],
  ['continue', /main\.weigh\(\).* total:1\)[\s\S]*=>.*@weigh\n/],
  [
    'print *o.Next',
    /Name: "last",\s+Sizes: \[\]int len: 2, cap: 2, \[7,8\],\s+Blank: \*\[4096\]uint8 \[(0,){64}/,
  ],
  ['stack', /main\.weigh\n.*\n.*main\.round\n.*\n.*main\.main\n.*\n.*runtime\.main\n/],
  ['set o.Sizes[0] = turn', /^$/],
  ['next', /=>.*@weighed\n/],
  ['print total - turn', /^22\n$/],
  ['continue', /main\.weigh\(\).* total:2\)/],
  ['print o.Sizes', /\[20,22\]\n$/],
  ['clear 1', /^Breakpoint 1 cleared/],
  [`break ${at('farewell')}`, /^Breakpoint 2 set/],
  ['interrupt', /^> (?!.*farewell)/m],
  ['print main.announces', /^false\n$/],
];

/** Resolves to the message that ended the session early, if one did. */
async function runScript(session: Session, isStruck: () => boolean) {
  let printed = '';
  const write = (text) => {
    printed += text;
  };
  const terminal = new Terminal(session, { input: NO_INPUT, write, writeError: write });
  for (const [command, expected] of SCRIPT) {
    printed = '';
    // A lost stop looks like a program that runs on, until the user loses patience.
    let isImpatient = false;
    const patience = setInterval(
      () => {
        isImpatient ||= command === 'interrupt' || isStruck();
        if (isImpatient) session.run.interrupt();
      },
      command === 'interrupt' ? 50 : SILENCE_MS,
    );
    await terminal
      .execute(command.replace('interrupt', 'continue'))
      .finally(() => clearInterval(patience));
    if (isImpatient && command !== 'interrupt' && !expected.test(printed)) return 'interrupted';
    expect(printed, `${command}: ${printed}`).toMatch(expected);
  }
  return 'correct';
}

async function trial({ isAttached, ...fault }: Case, scene: Scene) {
  const executable = await build('steady');
  const served = isAttached ? await scene.serve(executable) : undefined;
  const args = served ? ['--attach', '-', `${served.child.pid}`] : ['-', executable];
  const link = await faultyLink(scene, args, fault as Fault);
  const canSilence = /stall|corrupt|duplicate/.test(fault.kind);
  let session: Session;
  const run = async () => {
    session = await Session.remote({
      ...{ address: link.address, executable },
      timeoutMs: canSilence ? SILENCE_MS : 60_000,
      settings: { patchConditions: false },
    });
    const outcome = await runScript(session, () => canSilence && link.struck !== undefined);
    await session.close();
    return outcome;
  };
  const check = async () => {
    const outcome = await run().catch(async (error) => {
      await session?.close().catch(() => {});
      if (!(error instanceof SondeError) || !fault.kind || fault.kind === 'split') throw error;
      if (link.struck) expect(error.message).toMatch(CLEAR_MESSAGE);
      else expect(error.message).toMatch(/did not answer/);
      return 'clear message';
    });
    // A busy machine can run out the short wait before the fault has come.
    if (fault.kind && !link.struck) return 'not reached';
    // A stub that cannot hear sonde is left to deal with its process alone.
    if (fault.kind !== 'cut' && (fault.of !== 'request' || fault.kind === 'split')) {
      await served?.expectUnharmed();
      await scene.expectNoneLeft();
    }
    return outcome;
  };
  const outcome = await check().catch((error) => {
    throw new Error(`at ${link.struck}, ending ${link.afterwards.slice(-30)}: ${error.message}`);
  });
  return { outcome, packets: link.counts.request };
}

async function countPackets(isAttached: boolean) {
  let count = 0;
  const outcomes = await runTrials([{ isAttached }], async (each, scene) => {
    const { outcome, packets } = await trial(each, scene);
    count = packets;
    return outcome;
  });
  expect(outcomes).toEqual({ correct: 1 });
  return count;
}

const SWEEPS = (['reply', 'request'] as const).flatMap((of) =>
  FAULTS.map((kind) => ({ kind, of })),
);
const outcomeOf = async (each: Case, scene: Scene) => (await trial(each, scene)).outcome;

if (IS_SOAK) {
  // An attached process has more to lose, so every packet is tried on one, and some on a launched one.
  test.each(SWEEPS)('$kind at every $of', async (sweep) => {
    const [attached, launched] = [await countPackets(true), await countPackets(false)];
    const cases = [
      ...Array.from({ length: attached }, (_, index) => ({ ...sweep, index, isAttached: true })),
      ...sample(fc.nat(launched - 1), 10).map((index) => ({ ...sweep, index, isAttached: false })),
    ];
    await runTrials(cases, outcomeOf, sweep.kind === 'stall' ? 12 : 6);
  });
} else {
  test('a fault on the link gives right answers or a clear message, and harms nothing', async () => {
    const indexes = sample(fc.nat((await countPackets(true)) - 1), SWEEPS.length);
    const cases = SWEEPS.map((sweep, at) => ({
      ...sweep,
      index: indexes[at],
      isAttached: at % 3 > 0,
    }));
    expect(await runTrials(cases, outcomeOf, 10)).toHaveProperty('clear message');
  });
}
