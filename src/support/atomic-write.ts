import { randomUUID } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { describeSystemError, SondeError } from './errors.js';

/** A reader sees the old text or the new, never a part. A link stays a link, and the mode is kept. */
export function writeAtomically(path: string, text: string): void {
  const exists = existsSync(path);
  const real = exists ? realpathSync(path) : path;
  const partial = `${real}.${randomUUID()}`;
  try {
    mkdirSync(dirname(real), { recursive: true, mode: 0o700 });
    writeFileSync(partial, text, { mode: exists ? statSync(real).mode : 0o600, flush: true });
    renameSync(partial, real);
  } catch (error) {
    if (existsSync(partial)) rmSync(partial);
    throw new SondeError(`cannot write ${path}: ${describeSystemError(error)}`);
  }
}
