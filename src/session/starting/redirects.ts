import { closeSync, constants, openSync } from 'node:fs';
import { resolve } from 'node:path';
import { describeSystemError, SondeError } from '../../support/errors.js';

export const STREAMS = ['stdin', 'stdout', 'stderr'] as const;

/** The files or terminals that replace the program's streams. */
export type Redirects = Readonly<Partial<Record<(typeof STREAMS)[number], string>>>;
type Stdio = readonly [number, number, number];

const { O_RDONLY, O_WRONLY, O_CREAT, O_TRUNC, O_NOCTTY } = constants;

/** The files are open only during `use`; the program keeps its own copies of the descriptors. */
export async function withRedirects<T>(
  stdio: Stdio,
  redirects: Redirects,
  use: (stdio: Stdio) => Promise<T>,
): Promise<T> {
  const opened: number[] = [];
  const open = (stream: keyof Redirects, flags: number): number | undefined => {
    const path = redirects[stream];
    if (path === undefined) return undefined;
    try {
      opened.push(openSync(path, flags | O_NOCTTY));
      return opened.at(-1);
    } catch (error) {
      throw new SondeError(`cannot redirect ${stream} to ${path}: ${describeSystemError(error)}`);
    }
  };
  try {
    const input = open('stdin', O_RDONLY) ?? stdio[0];
    const output = open('stdout', O_WRONLY | O_CREAT | O_TRUNC) ?? stdio[1];
    // Two descriptors for one file would overwrite each other's output.
    const isShared =
      redirects.stdout &&
      redirects.stderr &&
      resolve(redirects.stdout) === resolve(redirects.stderr);
    return await use([
      input,
      output,
      isShared ? output : (open('stderr', O_WRONLY | O_CREAT | O_TRUNC) ?? stdio[2]),
    ]);
  } finally {
    for (const descriptor of opened) closeSync(descriptor);
  }
}
