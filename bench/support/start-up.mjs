import assert from 'node:assert/strict';
import { statSync } from 'node:fs';
import { runWhole } from './tools.mjs';

export const describeStartUp = (binary) =>
  `Start, stop in \`main\`, print the stack; ${Math.round(statSync(binary).size / 1e6)} MB binary`;

export async function measureStartUp(tool, binary) {
  const { output, ...sample } =
    tool === 'gdb'
      ? await runWhole(tool, [binary], ['break main.main', 'run', 'backtrace'])
      : await runWhole(tool, ['exec', binary], ['break main.main', 'continue', 'stack']);
  if (tool === 'gdb') assert.match(output, /#0 +main\.main \(\) at .*main\.go:\d+/);
  else assert.match(output, /in main\.main\s+at .*main\.go:\d+\s+1 .* in runtime\.main\s/);
  return sample;
}
