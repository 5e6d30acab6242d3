import type { Debugger } from '../../session/debugger.js';
import type { LoadLimits, Variable } from '../../values/variable.js';

/** The session's methods that a script can call. Each is a promise to users, so add with care. */
export const SESSION_METHODS = {
  breakpoints: ['set', 'watch', 'list', 'get', 'change', 'clear'],
  run: ['continue', 'step'],
  variables: ['evaluate', 'set', 'arguments', 'locals', 'globals', 'readMemory'],
  goroutines: ['list', 'get', 'selection', 'select'],
  stacks: ['read'],
  symbols: ['functions', 'types', 'sources'],
} as const satisfies { [Part in keyof Debugger]?: readonly (keyof Debugger[Part])[] };

/** What a module's thread can ask of the main one. */
export interface ModuleServices {
  session(part: keyof typeof SESSION_METHODS, method: string, args: unknown[]): unknown;
  execute(line: string): Promise<void>;
  print(text: string): void;
  addCommand(name: string, help: string): void;
  /** Without a template, the view is a function that the thread keeps. */
  addView(type: string, template?: string): Promise<void>;
  read(reader: number, path?: string, limits?: LoadLimits): Promise<Variable> | undefined;
}

export interface ModuleSource {
  /** As the user wrote it. */
  readonly path: string;
  readonly url: string;
  readonly text: string;
}
