// The attributes of a launch file. Those of other tools are ignored, as editors add their own.

import { z } from 'zod';
import { BACKENDS } from '../stubs/backends.js';

const text = z.string().optional();
const flag = z.boolean().optional();
const words = z.array(z.string()).optional();
const count = z.int().nonnegative().optional();

/** Those that the console's `config` can change. */
export const DISPLAY = z.object({
  stackTraceDepth: count,
  maxStringLen: count,
  maxArrayValues: count,
  showGlobalVariables: flag,
  showRegisters: flag,
  showRawStrings: flag,
  hideSystemGoroutines: flag,
  goroutineFilters: text,
  showPprofLabels: words,
});

const COMMON = DISPLAY.extend({
  stopOnEntry: flag,
  backend: z.enum(BACKENDS).optional(),
  /** From the editor's paths to the binary's. */
  substitutePath: z.array(z.object({ from: z.string(), to: z.string() })).optional(),
  followExec: flag,
  followExecRegex: text,
  justMyCode: flag,
  skip: words,
  record: flag,
  sysroot: text,
  stub: text,
  baud: count,
  program: text,
});

export const LAUNCH = COMMON.extend({
  mode: z.enum(['debug', 'test', 'exec', 'replay', 'core', 'auto']).default('debug'),
  args: words,
  cwd: text,
  dlvCwd: text,
  env: z.record(z.string(), z.string().nullable()).optional(),
  buildFlags: z
    .union([z.string(), z.array(z.string())], 'expected a string or a list of strings')
    .optional(),
  output: text,
  noDebug: flag,
  outputMode: z.enum(['local', 'remote']).optional(),
  console: z.enum(['internalConsole', 'integratedTerminal', 'externalTerminal']).optional(),
  stdinFrom: text,
  stdoutTo: text,
  stderrTo: text,
  traceDirPath: text,
  coreFilePath: text,
  ssh: text,
  sshArgs: words,
});

export const ATTACH = COMMON.extend({
  mode: z.enum(['local', 'remote']).default('local'),
  // An editor's process picker gives text.
  processId: z
    .union(
      [z.int().nonnegative(), z.string().regex(/^\d+$/).transform(Number)],
      'expected a process id',
    )
    .optional(),
  waitFor: text,
});

export type CommonAttributes = z.infer<typeof COMMON>;
export type LaunchAttributes = z.infer<typeof LAUNCH>;
export type AttachAttributes = z.infer<typeof ATTACH>;

/** To Go, null and an empty string are the same as no attribute, and launch files rely on that. */
export function withoutBlanks(given: unknown): unknown {
  if (typeof given !== 'object' || !given) return given;
  return Object.fromEntries(
    Object.entries(given).filter(([, value]) => value !== null && value !== ''),
  );
}
