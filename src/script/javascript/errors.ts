import { spawnSync } from 'node:child_process';
import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { messageOf } from '../messages.js';
import type { ModuleSource } from './services.js';

const OUR_FOLDER = new URL('..', import.meta.url).href;

/** The message, after the innermost place in the user's own files. */
export function describeFailure(error: unknown, source: ModuleSource): string {
  const stack = (error instanceof Error && error.stack) || '';
  const [place] = [...stack.matchAll(/^ +at .*?(file:\/\/.*?)(:\d+:\d+)\)?$/gm)]
    .filter(([, url = '']) => !url.startsWith(OUR_FOLDER) && !url.includes('/node_modules/'))
    .map(([, url = '', position]) => `${pathOf(url, source)}${position}`);
  const line = !place && error instanceof SyntaxError ? lineOfSyntaxError(source) : '';
  return `${place ?? source.path}${line}: ${messageOf(error)}`;
}

function pathOf(url: string, source: ModuleSource): string {
  return url === source.url ? source.path : relative('.', fileURLToPath(url));
}

/** An import that fails to parse does not say where; Node's own check does. */
function lineOfSyntaxError({ text }: ModuleSource): string {
  const check = spawnSync(process.execPath, ['--input-type=module', '--check'], { input: text });
  return /^\[stdin\](:\d+)/.exec(String(check.stderr))?.[1] ?? '';
}
