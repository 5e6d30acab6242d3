import { DEFAULT_DEBUG_DIRECTORIES } from '../binary/debug-files.js';
import type { StubPaths } from '../stubs/local-stub.js';

/** What a user can change at any time. */
export interface Settings {
  /** Keeps `step` out of the standard library and of dependencies. */
  justMyCode: boolean;
  /** The packages that `step` stays out of. */
  skipPatterns: readonly string[];
  /** Where to look for separate debug files, for the binaries loaded from now on. */
  debugInfoDirectories: readonly string[];
  /** Stubs to use instead of those on PATH, from the next start on. */
  stubPaths: StubPaths;
  /** Lets a condition be compiled into the program. */
  patchConditions: boolean;
}

export function defaultSettings(): Settings {
  return {
    justMyCode: false,
    skipPatterns: [],
    debugInfoDirectories: DEFAULT_DEBUG_DIRECTORIES,
    stubPaths: {},
    patchConditions: true,
  };
}
