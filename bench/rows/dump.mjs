import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { BUILT, build, locationOf } from '../support/programs.mjs';
import { runWhole } from '../support/tools.mjs';

const MEBIBYTES = 256;

export default {
  work: `Run a program that fills ${MEBIBYTES} MiB, and dump it`,
  goal: '',
  tools: ['sonde', 'delve'],
  runs: 3,
  prepare: () => build('heavy'),
  async measure(tool, binary) {
    const core = join(BUILT, 'dump.core');
    const commands = [`break ${locationOf('heavy', 'fault')}`, 'continue', `dump ${core}`];
    try {
      const args = ['exec', binary, '--', String(MEBIBYTES)];
      const { seconds } = await runWhole(tool, args, commands);
      const { output } = await runWhole(
        'delve',
        ['core', binary, core],
        ['print main.blocks[200][3]'],
      );
      if (!output.includes('(dlv) 21')) throw new Error(`the dump is wrong:\n${output}`);
      return { seconds, note: `${Math.round((statSync(core).blocks * 512) / 1e6)} MB on disk` };
    } finally {
      rmSync(core, { force: true });
    }
  },
};
