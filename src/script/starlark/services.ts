import { readFile, writeFile } from 'node:fs/promises';
import type { ScriptHost } from '../../session/script-host.js';
import { describeSystemError, ProcessExitedError, SondeError } from '../../support/errors.js';

/** An object of Delve's API, as its JSON has it. A large integer is a `bigint`. */
export type Wire = Record<string, unknown>;

/** All that Starlark needs of a debugger, whether it is in this process or behind a server. */
export interface Api {
  /** `method` is one of `RPCServer`'s, such as `Eval`. */
  call(method: string, params: Wire): Promise<unknown>;
  /** A `Variable`, on one line. */
  format(variable: Wire): string;
  hasExited(): boolean;
}

/** What the Starlark thread can ask of the main one. */
export interface StarlarkServices {
  call(method: string, params: Wire): Promise<unknown>;
  format(variable: Wire): string;
  /** Resolves to a message if the process has exited. */
  execute(line: string): Promise<string | undefined>;
  print(text: string): void;
  readLine(prompt: string): Promise<string | undefined>;
  addCommand(name: string, help: string): void;
  scope(): Wire;
  loadConfig(): Wire;
  readFile(path: string): Promise<Uint8Array>;
  writeFile(path: string, contents: Uint8Array | string, flag: 'w' | 'a'): Promise<void>;
}

export type Ask = <Name extends keyof StarlarkServices>(
  name: Name,
  ...args: Parameters<StarlarkServices[Name]>
) => Awaited<ReturnType<StarlarkServices[Name]>>;

export function servicesFor(api: Api, host: ScriptHost): Omit<StarlarkServices, 'addCommand'> {
  const failedTo = (verb: string, path: string) => (error: unknown) => {
    throw new SondeError(`cannot ${verb} ${path}: ${describeSystemError(error)}`);
  };
  return {
    call: (method, params) => api.call(method, params),
    format: (variable) => api.format(variable),
    async execute(line) {
      const hadExited = api.hasExited();
      try {
        await host.execute(line);
        // The command reported the exit as its result. The API's error says how it ended.
        if (api.hasExited() && !hadExited) await api.call('State', {});
        return undefined;
      } catch (error) {
        if (error instanceof ProcessExitedError) return error.message;
        throw error;
      }
    },
    print: (text) => host.print(text),
    readLine: (prompt) => host.readLine(prompt),
    scope() {
      const { goroutine = -1, frame = 0, deferred = 0 } = host.at;
      return { GoroutineID: goroutine, Frame: frame, DeferredCall: deferred };
    },
    loadConfig: () => ({
      FollowPointers: host.limits.followPointers,
      MaxVariableRecurse: host.limits.maxVariableRecurse,
      MaxStringLen: host.limits.maxStringLen,
      MaxArrayValues: host.limits.maxArrayValues,
      MaxStructFields: host.limits.maxStructFields,
    }),
    readFile: (path) => readFile(path).catch(failedTo('read', path)),
    writeFile: (path, contents, flag) =>
      writeFile(path, contents, { flag, mode: 0o640 }).catch(failedTo('write', path)),
  };
}
