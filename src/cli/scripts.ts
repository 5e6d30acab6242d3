import type { Variable } from '../rpc/wire/types.js';
import type { Scripts } from '../script/scripts.js';
import type { Debugger } from '../session/debugger.js';
import type { ScriptHost, ScriptRunner } from '../session/script-host.js';
import type { Session } from '../session/session.js';
import { formatVariable } from '../values/format.js';

type Call = (method: string, params: unknown) => Promise<unknown>;

/** `connect` gives the way to Delve's API. Nothing is loaded until a script is run. */
export function scriptRunner(session: Debugger, connect: () => Promise<Call>): ScriptRunner {
  let scripts: Scripts | undefined;
  return async (path, host) => {
    scripts ??= await load(session, await connect(), host);
    await scripts.run(path);
  };
}

export function localScriptRunner(session: Session): ScriptRunner {
  return scriptRunner(session, async () => (await import('../rpc/methods.js')).apiOf(session).call);
}

async function load(session: Debugger, call: Call, host: ScriptHost): Promise<Scripts> {
  const [{ Scripts }, { variableFromWire }] = await Promise.all([
    import('../script/scripts.js'),
    import('../rpc/wire/variables.js'),
  ]);
  const api = {
    call,
    format: (variable: unknown) => formatVariable(variableFromWire(variable as Variable)),
    hasExited: () => session.hasExited,
  };
  return new Scripts(session, api, host);
}
