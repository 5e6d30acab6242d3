// Checks the options of callers that have no compiler to do it.

import { z } from 'zod';
import { SondeError } from '../errors.js';

const text = z.string().refine((value) => !value.includes('\0'), 'it has a NUL character');
const path = text.min(1);
const words = z.array(text).optional();
const pid = z.int().positive();
const flag = z.boolean().optional();
// process.env is not a plain object.
const env = z
  .preprocess(
    (given) => (typeof given === 'object' ? { ...given } : given),
    z.record(text, text.optional()),
  )
  .optional();
const backend = z.enum(['default', 'gdbserver', 'lldb', 'debugserver', 'qemu', 'rr']).optional();
const rr = z.strictObject({ path: path.optional(), args: words }).optional();
const waiting = z.strictObject({ timeout: z.unknown().optional(), signal: z.unknown().optional() });

const SCHEMAS = {
  build: z.strictObject({
    package: path.refine((name) => !name.startsWith('-'), 'flags go in "flags"'),
    cwd: path.optional(),
    test: flag,
    optimize: flag,
    flags: words,
    env,
    go: path.optional(),
  }),
  launch: waiting.extend({
    program: z.union([path, z.looseObject({})], 'give the path of a binary, or { package }'),
    args: words,
    cwd: path.optional(),
    env,
    input: z.union([z.string(), z.instanceof(Uint8Array)], 'give text or bytes').optional(),
    output: z.enum(['capture', 'merge', 'inherit', 'ignore']).optional(),
    backend,
    rr,
    ssh: z.strictObject({ host: path, args: words }).optional(),
  }),
  attach: waiting.extend({ pid, executable: path.optional(), backend }),
  connect: waiting.extend({
    address: path,
    executable: path.optional(),
    baud: z.int().positive().optional(),
    sysroot: path.optional(),
    run: path.optional(),
    args: words,
    cwd: path.optional(),
    pid: pid.optional(),
  }),
  replay: waiting.extend({ trace: path, pid: pid.optional(), rr }),
  openCore: waiting.extend({ executable: path, core: path, sysroot: path.optional() }),
};

export type Action = keyof typeof SCHEMAS;

export function check(action: Action, options: unknown): void {
  checked(SCHEMAS[action], options, action);
}

/** `name` is that of an argument. Without it, `given` is the options. */
export function checked<Schema extends z.ZodType>(
  schema: Schema,
  given: unknown,
  action: string,
  name?: string,
): z.infer<Schema> {
  const { data, error } = schema.safeParse(given);
  const [issue] = error?.issues ?? [];
  if (!issue) return data as z.infer<Schema>;
  const option = issue.path.length > 0 ? `option "${issue.path.join('.')}"` : 'options';
  throw new SondeError(`bad ${name ?? option} for ${action}: ${issue.message}`);
}
