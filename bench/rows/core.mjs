import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { BUILT, build } from '../support/programs.mjs';
import { runWhole } from '../support/tools.mjs';

const MEBIBYTES = 5000;

export default {
  work: ({ core }) => `Open a core of ${(statSync(core).size / 1e9).toFixed(1)} GB, print a stack`,
  goal: '2 s, 200 MB',
  tools: ['sonde', 'delve', 'gdb'],
  runs: 5,
  async prepare() {
    const binary = await build('heavy');
    const cwd = mkdtempSync(join(BUILT, 'core-'));
    process.on('exit', () => rmSync(cwd, { recursive: true }));
    const script = `ulimit -c unlimited && exec "$0" ${MEBIBYTES}`;
    await execa('sh', ['-c', script, binary], {
      cwd,
      env: { GOTRACEBACK: 'crash' },
      reject: false,
    });
    const [name] = readdirSync(cwd);
    if (!name) throw new Error('no core was left: kernel.core_pattern must be a plain file name');
    return { binary, core: join(cwd, name) };
  },
  async measure(tool, { binary, core }) {
    const args = tool === 'gdb' ? [binary, core] : ['core', binary, core];
    const { output, ...sample } = await runWhole(tool, args, ['bt']);
    if (!/ in main\.fail/.test(output)) throw new Error(`the stack lacks main.fail:\n${output}`);
    return sample;
  },
};
