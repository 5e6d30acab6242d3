import assert from 'node:assert/strict';
import { on } from 'node:events';
import { execa } from 'execa';
import { slowLink } from '../../test/support/slow-link.mjs';
import { LOOP_LENGTH, placeAfter } from '../support/ledger.mjs';
import { build, locationOf } from '../support/programs.mjs';
import { COMMANDS, env, timed } from '../support/tools.mjs';

const STEPS = LOOP_LENGTH;
const DONE = 'that-is-all';
const start = () => locationOf('ledger', 'first');

/** How to start each tool, and what to type. `end` prints DONE. */
const SCRIPTS = {
  sonde: (binary, address) => ({
    command: [...COMMANDS.sonde, '--allow-non-terminal-interactive', 'remote', address, binary],
    reach: [`break ${start()}`, 'continue', 'clear 1'],
    look: ['stack', 'locals'],
    end: `print "${DONE}"`,
  }),
  gdb: (binary, address) => ({
    command: ['gdb', '-nx', '-q', '-iex', 'set sysroot /', binary],
    reach: [`target remote ${address}`, `tbreak ${start()}`, 'continue'],
    look: ['backtrace', 'info locals'],
    end: `echo ${DONE}\\n`,
  }),
};

/** Gives a function that types commands, and resolves to what they print. */
function converse(child, end) {
  const chunks = on(child.stdout.setEncoding('utf8'), 'data', { close: ['end'] });
  return async (commands) => {
    child.stdin.write([...commands, end, ''].join('\n'));
    let printed = '';
    while (!printed.includes(DONE)) {
      const { value, done } = await chunks.next();
      if (done) throw new Error(`it ended after printing: ${printed}`);
      printed += value[0];
    }
    return printed;
  };
}

async function stepThrough(type, { reach, look }, link) {
  await type([...reach, ...look]);
  const counts = [];
  const { seconds } = await timed(async () => {
    for (let steps = 1; steps <= STEPS; steps++) {
      const { result, roundTrips } = await link.measure(() => type(['next', ...look]));
      const { line, round } = placeAfter(steps);
      assert.match(result, new RegExp(`main\\.settle.*?main\\.go:${line}\\s.*main\\.main`, 's'));
      if (steps % LOOP_LENGTH < LOOP_LENGTH - 1)
        assert.match(result, new RegExp(`round = ${round}\\s`));
      counts.push(roundTrips);
    }
  });
  return { seconds, note: `${Math.min(...counts)} to ${Math.max(...counts)} round trips each` };
}

export default {
  work: `${STEPS} × \`next\`, stack and locals; 25 ms of round trip`,
  goal: '2× gdb, 8 round trips',
  tools: ['sonde', 'gdb'],
  runs: 3,
  prepare: () => build('ledger'),
  async measure(tool, binary) {
    const link = await slowLink(binary, { args: [`${STEPS}`], roundTripMs: 25 });
    const script = SCRIPTS[tool](binary, link.address);
    const [command, ...args] = script.command;
    const child = execa(command, args, { env, buffer: false, reject: false, stderr: 'ignore' });
    try {
      return await stepThrough(converse(child, script.end), script, link);
    } finally {
      child.stdin.end();
      await child;
      await link.close();
    }
  },
};
