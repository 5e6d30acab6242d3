// Delve's `RPCServer`, declared once for the server, its client and scripts.

import type { Session } from '../session/session.js';
import { SondeError } from '../support/errors.js';
import type { Method } from './method.js';
import { breakpointMethods } from './requests/breakpoints.js';
import { coreMethods } from './requests/cores.js';
import { dataMethods } from './requests/data.js';
import { extensionMethods } from './requests/extensions.js';
import { goroutineMethods } from './requests/goroutines.js';
import { programMethods } from './requests/program.js';
import { recorderMethods } from './requests/recorder.js';
import { recordingMethods } from './requests/recordings.js';
import { runningMethods } from './requests/running.js';
import { symbolMethods } from './requests/symbols.js';
import { systemCallMethods } from './requests/system-calls.js';
import { unsupportedMethods } from './requests/unsupported.js';
import { Served } from './served.js';

export const METHODS = {
  ...runningMethods,
  ...breakpointMethods,
  ...coreMethods,
  ...dataMethods,
  ...goroutineMethods,
  ...programMethods,
  ...recordingMethods,
  ...symbolMethods,
  ...systemCallMethods,
  ...unsupportedMethods,
  ...extensionMethods,
  ...recorderMethods,
};

/**
 * The API on plain objects, which have JSON's field names, `bigint` for 64-bit integers and base64
 * for bytes. A result has all of its fields, and `null` for a nil pointer.
 */
export interface Api {
  call(method: string, params?: unknown): Promise<unknown>;
}

export function apiOf(session: Session): Api {
  const served = new Served(session, {});
  return { call: async (name, params) => findMethod(name).call(served, params) };
}

export function findMethod(name: string): Method {
  if (Object.hasOwn(METHODS, name)) return METHODS[name as keyof typeof METHODS];
  throw new SondeError(`unknown method: RPCServer.${name}`);
}
