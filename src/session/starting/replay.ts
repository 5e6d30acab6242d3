import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { replay } from '../../stubs/rr-replay.js';
import type { RrOptions } from '../../stubs/rr-tool.js';
import { SondeError } from '../../support/errors.js';
import { openStub } from '../../target/remote/connect.js';
import { type CommonOptions, explainStartFailure, type Starter, startWith } from './starter.js';

export interface ReplayOptions extends CommonOptions {
  /** The folder that `rr record` wrote. */
  readonly trace: string;
  /** The recorded process to debug, if not the first. */
  readonly pid?: number;
  readonly rr?: RrOptions;
  /** The descriptors for what the program wrote to stdout and stderr; ours by default. */
  readonly output?: readonly [number, number];
}

export function replayerFor(options: ReplayOptions): Starter {
  const { pid, rr = {}, output = [1, 2], logPacket: log } = options;
  const trace = resolve(options.trace);
  if (!existsSync(join(trace, 'events')))
    throw new SondeError(`${trace} is not an rr recording; name the folder that "rr record" wrote`);
  const action = `replay ${trace}`;
  return {
    async start(settings) {
      const opened = await openStub(await replay(rr, { trace, pid, output }), { log }).catch(
        (error: unknown) => Promise.reject(explainStartFailure(error, action)),
      );
      try {
        const path = await opened.executablePath();
        if (!path) throw new SondeError(`cannot ${action}: rr does not say which program it is of`);
        return await startWith(path, { settings, action, isAttached: false }, ({ arch }) =>
          opened.debug(arch),
        );
      } catch (error) {
        await opened.abandon();
        throw error;
      }
    },
    cleanUp: async () => {},
  };
}
