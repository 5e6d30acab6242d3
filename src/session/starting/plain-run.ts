import { resolve } from 'node:path';
import { type ExitStatus, SondeError } from '../../support/errors.js';
import { GoBuild } from './build.js';
import type { LaunchOptions } from './launch.js';
import { withRedirects } from './redirects.js';

export interface PlainRun {
  readonly pid: number;
  readonly exited: Promise<ExitStatus>;
  kill(): Promise<void>;
}

/** Builds and starts a program with no debugger on it. */
export async function runPlainly(options: LaunchOptions): Promise<PlainRun> {
  const { program, args = [], stdio = [0, 1, 2], redirects = {} } = options;
  if (options.ssh) throw new SondeError('over ssh, a program can only be run under the debugger');
  const { execa } = await import('execa');
  const build = typeof program === 'string' ? undefined : await GoBuild.prepare(program);
  try {
    await build?.compile();
    const executable = build?.executable ?? resolve(String(program));
    const cwd = options.cwd ?? (await build?.defaultWorkingDirectory());
    return await withRedirects(stdio, redirects, async (streams) => {
      // execa's types know only the first few descriptors.
      const child = execa(executable, args.map(String), {
        cwd,
        stdio: streams as readonly [0, 1, 2],
        reject: false,
      });
      const { pid } = child;
      if (!pid)
        throw new SondeError(`cannot start ${executable}: ${(await child).originalMessage}`);
      const exited = child.then(async ({ exitCode, signal }) => {
        await build?.cleanUp();
        return { pid, code: exitCode, signal };
      });
      const kill = async (): Promise<void> => {
        child.kill('SIGKILL');
        await exited;
      };
      return { pid, exited, kill };
    });
  } catch (error) {
    await build?.cleanUp();
    throw error;
  }
}
