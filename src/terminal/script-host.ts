import { limitsFrom } from '../config/keys.js';
import type { FrameReference } from '../session/context.js';
import type { ScriptHost } from '../session/script-host.js';
import type { CommandTable } from './command-table.js';
import { dispatch, type Surroundings } from './dispatch.js';

export function createScriptHost(
  surroundings: Surroundings,
  table: CommandTable,
  { signal, readLine }: { signal(): AbortSignal } & Pick<ScriptHost, 'readLine'>,
): ScriptHost {
  const { state, config, print } = surroundings;
  /** Set while a script's command runs after `goroutine N` or `frame M`. */
  let prefix: FrameReference | undefined;
  return {
    get at() {
      return prefix ?? { frame: state.frame };
    },
    get limits() {
      return limitsFrom(config);
    },
    get signal() {
      return signal();
    },
    execute: (line) => dispatch(surroundings, line),
    print,
    readLine,
    addCommand: (command) =>
      table.addScripted(command, async ({ args, at }) => {
        const outer = prefix;
        const isSelected = at.goroutine === undefined && !at.deferred && at.frame === state.frame;
        prefix = isSelected ? undefined : at;
        try {
          await command.run(args);
        } finally {
          prefix = outer;
        }
      }),
  };
}
