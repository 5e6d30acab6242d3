// What the fault tests share. `make test` runs a seeded sample of each sweep, and `make soak` all of it.

import { setTimeout as sleep } from 'node:timers/promises';
import { execa } from 'execa';
import fc from 'fast-check';
import { expect } from 'vitest';
import { signalIfAlive } from '../../src/target/remote/interrupter.js';
import { processesWith, tracerOf } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';

export const IS_SOAK = Boolean(process.env.SONDE_SOAK);
const SEED = Number(process.env.SONDE_SEED ?? 1);
/** Only there to name the trial that hangs. */
const HANG_MS = 120_000;

export function sample<T>(arbitrary: fc.Arbitrary<T>, count: number) {
  return fc.sample(fc.noBias(arbitrary), { numRuns: count, seed: SEED });
}

export type Scene = ReturnType<typeof openScene>;

/** Every process of a trial has its temporary folder, and is found by that. */
function openScene() {
  const folder = scratchFolder();
  const env = { TMPDIR: folder };
  const processes = () => processesWith('TMPDIR', folder);
  return {
    folder,
    env,
    processes,
    expectNoneLeft: () => expect.poll(processes, { interval: 100 }).toEqual([]),
    /** A process to attach to. It leads a group, which gdbserver's own interrupt needs. */
    async serve(program: string) {
      const child = execa(program, ['serve'], { env, reject: false, detached: true, all: true });
      await new Promise((resolve) => child.stdout.once('data', resolve));
      const expectUnharmed = async () => {
        await expect.poll(() => tracerOf(child.pid)).toBe(0);
        child.stdin.end();
        const { all, exitCode, signal } = await child;
        expect(signal ?? exitCode, all.slice(0, 300)).toBe(0);
        expect(all).toMatch(/unharmed$/);
      };
      return { child, expectUnharmed };
    },
  };
}

/** Runs each case in a scene of its own, and fails with all that failed. A trial names its outcome. */
export async function runTrials<Case>(
  cases: Case[],
  trial: (each: Case, scene: Scene) => Promise<string>,
  width = 4,
) {
  const [waiting, failures, outcomes] = [[...cases], [], {}];
  const work = async () => {
    for (let each = waiting.shift(); each; each = waiting.shift()) {
      const [scene, over] = [openScene(), new AbortController()];
      const hang = sleep(HANG_MS, 0, over).then(() => Promise.reject(new Error('it hangs')));
      try {
        const outcome = await Promise.race([trial(each, scene), hang]);
        outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
      } catch (error) {
        failures.push(`${JSON.stringify(each)}: ${error.message}`);
        if (IS_SOAK) process.stderr.write(`${failures.at(-1)}\n`);
      } finally {
        over.abort();
        for (const { pid } of scene.processes()) signalIfAlive(pid, 'SIGKILL');
      }
    }
  };
  await Promise.all(Array.from({ length: width }, work));
  if (IS_SOAK) report({ trials: cases.length, failed: failures.length, ...outcomes });
  expect(failures).toEqual([]);
  return outcomes;
}

export function report(figures: object) {
  process.stdout.write(`${expect.getState().currentTestName}: ${JSON.stringify(figures)}\n`);
}
