// Runs sonde beside its peers, and prints a Markdown table. docs/performance.md describes a row.
//   node bench/run.mjs [--runs N] [--tools sonde,delve,gdb] [ROW...]

import { readdirSync } from 'node:fs';
import { cpus, loadavg, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { formatTable, formatTime, noteOf } from './support/table.mjs';

const { values: flags, positionals: chosen } = parseArgs({
  options: { runs: { type: 'string' }, tools: { type: 'string' } },
  allowPositionals: true,
});

const known = readdirSync(new URL('rows', import.meta.url)).map((file) => file.split('.')[0]);
const unknown = chosen.find((name) => !known.includes(name));
if (unknown) {
  console.error(`there is no row "${unknown}"; the rows are ${known.join(', ')}`);
  process.exit(2);
}

/** The tools take turns, so that a change in the machine's load falls on all of them. */
async function run(name) {
  const { default: row } = await import(`./rows/${name}.mjs`);
  const tools = row.tools.filter((tool) => flags.tools?.split(',').includes(tool) ?? true);
  const prepared = await row.prepare();
  const samples = Object.fromEntries(tools.map((tool) => [tool, []]));
  for (let round = 0; round < Number(flags.runs ?? row.runs); round++) {
    for (const tool of round % 2 ? tools.toReversed() : tools) {
      const sample = await row.measure(tool, prepared);
      console.error(`${name}: ${tool} ${formatTime(sample.seconds)} ${noteOf([sample])}`);
      samples[tool].push(sample);
    }
  }
  const work = typeof row.work === 'function' ? row.work(prepared) : row.work;
  return { name, work, goal: row.goal, samples };
}

const [load] = loadavg();
const results = [];
for (const name of chosen.length > 0 ? chosen : known) {
  try {
    results.push(await run(name));
  } catch (error) {
    console.error(`${name} failed:`, error);
    process.exitCode = 1;
  }
}
console.log(`\n${formatTable(results)}\n`);
console.log(
  `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GB, ` +
    `Node ${process.versions.node}; load ${load.toFixed(1)} at the start.`,
);
