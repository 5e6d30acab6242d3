// Functions that a step passes through without the user wanting to see them.

import type { Func } from '../../binary/code.js';
import { packageOf } from '../../goruntime/names.js';
import { isPseudoFile } from '../../support/path-rules.js';

/** They run a frame's deferred calls because the frame is being abandoned. */
export const UNWINDERS = ['runtime.gopanic', 'runtime.Goexit'];
/** They make deferred calls. The last two went in Go 1.22. */
export const DEFER_RUNNERS = [
  ...UNWINDERS,
  'runtime.deferreturn',
  'runtime.runOpenDeferFrame',
  'runtime.deferCallSave',
];

/** Made by the compiler to adapt a call: for a method value, an interface, `go` or `defer`. */
export function isWrapper(fn: Func): boolean {
  // A package's initialiser is generated too, but from the lines that declare its variables.
  if (!fn.isGo || fn.name === `${packageOf(fn.name)}.init`) return false;
  return fn.isTrampoline || fn.name.endsWith('-fm') || isPseudoFile(fn.rows()[0]?.file ?? '');
}

/** What lies between the two sides of `iter.Pull`. */
export function isCoroutinePlumbing(name: string): boolean {
  return name === 'runtime.corostart' || /^iter\.Pull2?\[.*\]\.func/.test(name);
}
