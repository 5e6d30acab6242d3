// The methods for what sonde's targets cannot do. Each says so.

import { SondeError } from '../../support/errors.js';
import { type Method, method } from '../method.js';
import { type Fields, int, pointer, type Struct, string } from '../wire/schema.js';
import { LoadConfig } from '../wire/types.js';

const NO_EBPF = 'sonde does not trace with eBPF; use CreateBreakpoint with "continue" set';
const NO_DOWNLOADS =
  'sonde does not download debug information; put it in a folder of DebugInfoDirectories';

function refusing<Args extends Fields>(args: Args, reason: string): Method<Struct<Args>> {
  return method({
    args,
    result: {},
    isImmediate: true,
    run() {
      throw new SondeError(reason);
    },
  });
}

export const unsupportedMethods = {
  CreateEBPFTracepoint: refusing({ FunctionName: string }, NO_EBPF),
  GetBufferedTracepoints: refusing({ LoadCfg: pointer(LoadConfig) }, NO_EBPF),
  DownloadLibraryDebugInfo: refusing({ N: int }, NO_DOWNLOADS),
  // Clients send it with every halt, and there is never a download to cancel.
  CancelDownloads: method({ args: {}, result: {}, isImmediate: true, run: () => ({}) }),
};
