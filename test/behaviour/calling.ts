// What `call` must do under every stub, on every CPU that has it.

import { expect } from 'vitest';

/** What a command returned, or else all that it printed. */
export async function answer({ run }, command: string) {
  const printed = await run(command);
  const values = /^Values returned:\n((?:\t.*\n)*)/m.exec(printed)?.[1];
  if (values !== undefined) return values.trim().split('\n\t').join('; ');
  return printed.startsWith('> ') ? 'done' : printed.split('\n')[0];
}

/** Lines of `command => answer`. An answer that ends in … is a prefix. */
export async function expectAnswers(user, table: string) {
  for (const line of table.trim().split(/\n\s*/)) {
    const [command, expected] = line.split(/ =>\s?/);
    const given = await answer(user, command);
    const shown = expected.endsWith('…') ? `${given.slice(0, expected.length - 1)}…` : given;
    expect.soft(shown, `${command}: ${given}`).toBe(expected);
  }
}

export const ESSENTIALS = `
  call add(1, 2) => ~r0: 3
  call reverse(1, [3]int16{1, 2, 3}, 2.5) => ~r0: 2; ~r1: [3]int16 [3,2,1]; ~r2: -2.5
  call echo(Mixed{-1, 0.5, "hi", 1 + 2i}, true) => ~r0: main.Mixed {Small: -1, Ratio: 0.5, Text: "hi", Wide: (1 + 2i)}; ~r1: false
  call fmt.Sprint(point.X, "a", 2.5) => ~r0: "1a2.5"
  call bound() => ~r0: 3
  call fail("oops") => ~panic: interface {}(*errors.errorString) *…
  call title = "new" + label(1) => done`;

/** At the fixture's `scale`, whose arguments are in registers. Ends the program. */
export async function expectRegistersKept(user) {
  const { session, runTo } = user;
  await runTo('scale');
  const before = await session.variables.registers({ all: true });
  expect(await answer(user, 'call blur(2.5, 4, 1)')).toBe('~r0: 511');
  // Go 1.19 may carry on in another thread.
  const own = (all) => all.filter(({ name }) => name !== 'Fs_base');
  expect(own(await session.variables.registers({ all: true }))).toEqual(own(before));
  expect(await session.run.continue()).toMatchObject({ state: 'exited', status: { code: 0 } });
}
