// Breaks at random functions of a real program, and compares what sonde and Delve see at each hit.
// For linux/amd64, and programs that are not PIE. After `make build`:
//   node scripts/compare/run.mjs [--functions 200] [--hits 2] [--seed 1] [--details FILE] -- PROGRAM ARGS

import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { withoutTypeArguments } from '../../dist/goruntime/names.js';
import { Session } from '../../dist/session/session.js';
import { startDelve } from './delve.mjs';
import { Differences } from './differences.mjs';
import { lookOn } from './onlooker.mjs';

const WHOLE_STACK = { Depth: 100 };
const WITH_VARIABLES = {
  Depth: 3,
  Cfg: {
    FollowPointers: true,
    MaxVariableRecurse: 1,
    MaxStringLen: 64,
    MaxArrayValues: 4,
    MaxStructFields: -1,
  },
};

const {
  values: options,
  positionals: [program, ...args],
} = parseArgs({
  allowPositionals: true,
  options: {
    functions: { type: 'string', default: '200' },
    hits: { type: 'string', default: '2' },
    seed: { type: 'string', default: '1' },
    details: { type: 'string' },
  },
});
if (!program) {
  console.error('name a Go program, and the arguments that give it a short piece of work');
  process.exit(2);
}

function shuffledFunctionsThatRun() {
  const lister = fileURLToPath(new URL('functions-run/main.go', import.meta.url));
  const printed = execFileSync('go', ['run', lister, program, ...args], {
    encoding: 'utf8',
    maxBuffer: 1 << 28,
    stdio: 'pipe',
  });
  const names = new Set(
    printed
      .trim()
      .split('\n')
      .map((name) => withoutTypeArguments(name).replace(/\.abi0$/, '')),
  );
  const rank = (name) => createHash('sha1').update(`${options.seed} ${name}`).digest('hex');
  return [...names]
    .map((name) => rank(name) + name)
    .sort()
    .map((ranked) => ranked.slice(40));
}

async function breakInDelve(delve, name, differences) {
  const place = await delve.ask('FindLocation', { Scope: { GoroutineID: -1 }, Loc: name }).then(
    ({ Locations }) => ({ addrs: Locations.flatMap(({ pc, pcs }) => pcs ?? [pc]) }),
    ({ message }) => {
      differences.add('name refused by Delve as a location', name, message);
      return { functionName: name };
    },
  );
  return (await delve.ask('CreateBreakpoint', { Breakpoint: place })).Breakpoint.addrs;
}

/** Delve's breakpoints are the ones that fire. Sonde's are in a process that never runs. */
async function setBreakpoints(names, delve, differences) {
  const session = await Session.launch({ program, args });
  const spell = (addresses) =>
    addresses
      .map((address) => address.toString(16))
      .sort()
      .join(' ');
  try {
    for (const name of names) {
      if (differences.counts.functions === Number(options.functions)) break;
      const [theirs, ours] = await Promise.allSettled([
        breakInDelve(delve, name, differences),
        session.breakpoints.set({ location: name }),
      ]);
      if (theirs.value) differences.counts.functions++;
      const sites = ours.value?.flatMap(({ sites }) => sites.map(({ address }) => address));
      const [left, right] = [theirs.value, sites].map((addresses = []) => spell(addresses));
      if (left === right) continue;
      const kind =
        theirs.reason || ours.reason ? 'breakpoint refused by one' : 'breakpoint addresses';
      differences.add(kind, name, theirs.reason?.message ?? left, ours.reason?.message ?? right);
    }
  } finally {
    await session.close();
  }
}

async function compareHit({ id, goroutineID: Id }, delve, sonde, differences) {
  const both = async (request) => [
    (await delve.ask('Stacktrace', { Id, ...request })).Locations,
    await sonde.stack(request),
  ];
  differences.counts.hits++;
  await sonde.moveTo(id);
  if (!differences.ofStacks(...(await both(WHOLE_STACK)))) return;
  const [theirs, ours] = await both(WITH_VARIABLES);
  // With inlined calls, Delve can give more frames than were asked for.
  for (const [index, frame] of ours.entries()) differences.ofFrames(theirs[index], frame, index);
}

async function compareHits(delve, differences) {
  const sonde = await lookOn(program, delve);
  const hits = new Map();
  for (;;) {
    const { State } = await delve.ask('Command', { name: 'continue' });
    if (State.exited) break;
    for (const thread of State.Threads.filter(({ breakPoint }) => breakPoint)) {
      const { id } = thread.breakPoint;
      const count = (hits.get(id) ?? 0) + 1;
      hits.set(id, count);
      if (count <= options.hits) await compareHit(thread, delve, sonde, differences);
      if (count === Number(options.hits)) await delve.ask('ClearBreakpoint', { Id: id });
    }
  }
  differences.counts.functionsHit = hits.size;
  sonde.close();
}

// With what its first run has cached, the program would do less in its second.
const caches = mkdtempSync(join(tmpdir(), 'sonde-compare-'));
process.on('exit', () => rmSync(caches, { recursive: true }));
process.env.GOCACHE = execFileSync('go', ['env', 'GOCACHE'], { encoding: 'utf8' }).trim();
process.env.XDG_CACHE_HOME = join(caches, 'first');
const names = shuffledFunctionsThatRun();
process.env.XDG_CACHE_HOME = join(caches, 'second');
const differences = new Differences();
const delve = await startDelve(program, args);
try {
  await setBreakpoints(names, delve, differences);
  await compareHits(delve, differences);
} finally {
  const kinds = [...differences.kinds];
  console.log({ functionsRun: names.length, ...differences.counts });
  console.log(Object.fromEntries(kinds.map(([kind, found]) => [kind, found.length])));
  if (options.details)
    writeFileSync(options.details, JSON.stringify(Object.fromEntries(kinds), undefined, 1));
  await delve.close();
}
