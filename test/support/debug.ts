import { basename } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { Facade } from '../../src/library/facade/facade.js';
import type { Session } from '../../src/session/session.js';
import type { LaunchOptions } from '../../src/session/starting/launch.js';
import { NO_INPUT } from '../../src/terminal/input.js';
import { Terminal } from '../../src/terminal/terminal.js';
import { build, locationOf, markersOf, type Variant } from './fixtures.js';
import { harness } from './launch.js';

/** Launches a fixture under a real stub, until the test ends. */
export async function debug(
  fixture: string,
  variant: Variant = {},
  options: Partial<LaunchOptions> = {},
) {
  const program = await build(fixture, variant);
  const launched = await harness().launch({ program, output: 'merge' }, options);
  return { ...promptOf(launched, fixture), output: () => launched.stdout };
}

/** The prompt, on a session of the library. */
export function promptOf(session: Facade, fixture: string) {
  return drive(Facade.coreOf(session), fixture);
}

/** A user at the prompt. In commands, `@name` stands for that marker's `file:line`. */
export function drive(session: Session, fixture: string, input = NO_INPUT) {
  onTestFinished(() => session.close());
  const markers = [...markersOf(fixture)];
  let printed = '';
  const record = (text) => {
    printed += text;
  };
  const terminal = new Terminal(session, { input, write: record, writeError: record });

  /** What the commands print, errors included. */
  const run = async (...lines: string[]) => {
    printed = '';
    for (const line of lines) {
      await terminal.execute(
        line.replace(/(?<=^|\s)@([\w-]+)/g, (_, name) => locationOf(fixture, name)),
      );
    }
    return printed.trimEnd();
  };
  /** A marker's name, or else `file:line`. */
  const nameOf = ({ file, line }) =>
    markers.find(([, at]) => at.file === file && at.line === line)?.[0] ??
    `${basename(file)}:${line}`;
  const where = async () => nameOf(await session.stacks.location());

  return {
    session,
    run,
    nameOf,
    where,
    /** Runs to a marker, and leaves no breakpoint there. */
    async runTo(marker: string) {
      const [{ id }] = await session.breakpoints.set({ location: locationOf(fixture, marker) });
      await run('continue');
      await session.breakpoints.clear(id);
      expect(await where()).toBe(marker);
    },
    /** Where each of the commands ends up. */
    async visit(...commands: string[]) {
      const places = [];
      for (const command of commands) {
        expect(await run(command)).not.toContain('Command failed');
        places.push(await where());
      }
      return places;
    },
    functions: async (goroutine?: number) =>
      (await session.stacks.read({ goroutine })).frames.map((frame) => frame.functionName),
  };
}
