import {
  appendFileSync,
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
export function writeAtomically(path: string, text: string, isPrivate = true): void {
  const exists = existsSync(path);
  const real = exists ? realpathSync(path) : path;
  const partial = `${real}.${crypto.randomUUID()}`;
  try {
    mkdirSync(dirname(real), { recursive: true, mode: isPrivate ? 0o700 : 0o777 });
    const mode = exists ? statSync(real).mode : isPrivate ? 0o600 : 0o666;
    writeFileSync(partial, text, { mode, flush: true });
    renameSync(partial, real);
  } catch (error) {
    if (existsSync(partial)) rmSync(partial);
    throw new SondeError(`cannot write ${path}: ${describeSystemError(error)}`);
  }
}

/** For a file that the user asked for. A device, a pipe or `/dev/stdout` is written to, never replaced. */
export function writeOutput(path: string, text: string): void {
  const isStream =
    existsSync(path) && (/^\/dev\/(std|fd\/)/.test(path) || !statSync(path).isFile());
  try {
    if (isStream) appendFileSync(path, text);
  } catch (error) {
    throw new SondeError(`cannot write ${path}: ${describeSystemError(error)}`);
  }
  if (!isStream) writeAtomically(path, text, false);
}
