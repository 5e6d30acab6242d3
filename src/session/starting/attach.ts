import { type Backend, chooseStub } from '../../stubs/backends.js';
import { withGuardian } from '../../stubs/guardian.js';
import { SondeError } from '../../support/errors.js';
import { connectToStub } from '../../target/remote/connect.js';
import { checkCanAttach, executableOf } from '../local-processes.js';
import { type CommonOptions, type Starter, startWith } from './starter.js';

export interface AttachOptions extends CommonOptions {
  readonly pid: number;
  /** A copy of its binary, if the one that it runs has no debug information. */
  readonly executable?: string;
  readonly backend?: Backend;
}

export function attacherFor({
  pid,
  executable,
  backend = 'default',
  logPacket,
}: AttachOptions): Starter {
  return {
    start: async (settings) => {
      await checkCanAttach(pid);
      const manner = { settings, action: `attach to process ${pid}`, isAttached: true };
      return startWith(executable ?? (await executableOf(pid)), manner, async ({ arch }) => {
        const { stub, path } = chooseStub(backend, arch, settings.stubPaths);
        if (!stub.attach) throw new SondeError(`${stub.name} cannot attach to a running process`);
        const guarded = await withGuardian(await stub.attach(path, pid), pid, arch);
        return connectToStub({ ...guarded, isAttached: true }, arch, {
          log(direction, packet) {
            if (direction === 'sent') guarded.onSend?.(packet);
            logPacket?.(direction, packet);
          },
        });
      });
    },
    cleanUp: async () => {},
  };
}
