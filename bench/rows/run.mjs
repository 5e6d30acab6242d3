import assert from 'node:assert/strict';
import { execa } from 'execa';
import { build } from '../support/programs.mjs';
import { COMMANDS, timed } from '../support/tools.mjs';

const ROUNDS = 300;

/** The program times itself, so the rest of the whole is start-up. */
async function runChurn(prefix, binary) {
  const [command, ...args] = [...prefix, binary, `${ROUNDS}`];
  // sonde gives the program a session of its own, and Linux shares the CPU between sessions.
  const { seconds: whole, result } = await timed(() => execa(command, args, { detached: true }));
  const [nodes, seconds] = result.stdout.split(' ').map(Number);
  assert.equal(nodes, ROUNDS * 1000 * 255);
  return { seconds, startUp: whole - seconds };
}

export default {
  work: '`sonde run`: 300,000 goroutines that allocate 76 million objects',
  goal: 'within 10% of the program alone',
  tools: ['sonde'],
  runs: 7,
  prepare: () => build('churn', []),
  async measure(tool, binary) {
    const before = await runChurn([], binary);
    const { seconds, startUp } = await runChurn([...COMMANDS[tool], 'run'], binary);
    const between = await runChurn([], binary);
    const traced = await runChurn([...COMMANDS[tool], 'run', '--traced'], binary);
    const after = await runChurn([], binary);
    const ratio = (own, ...alone) => (2 * own) / (alone[0].seconds + alone[1].seconds);
    return {
      seconds,
      startUp,
      untraced: ratio(seconds, before, between),
      traced: ratio(traced.seconds, between, after),
      note: (median) =>
        `${median('untraced').toFixed(2)}× alone (${median('traced').toFixed(2)}× traced), ${median('startUp').toFixed(2)} s to start and end`,
    };
  },
};
