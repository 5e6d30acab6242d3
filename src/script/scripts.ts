import type { Debugger } from '../session/debugger.js';
import type { ScriptHost } from '../session/script-host.js';
import { JavaScriptEngine } from './javascript/engine.js';
import { StarlarkEngine } from './starlark/engine.js';
import type { Api } from './starlark/services.js';

/** The scripts of one prompt. */
export class Scripts {
  private readonly starlark: StarlarkEngine;
  private readonly javascript: JavaScriptEngine;

  constructor(session: Debugger, api: Api, host: ScriptHost) {
    this.starlark = new StarlarkEngine(api, host);
    this.javascript = new JavaScriptEngine(session, host);
  }

  run(path: string): Promise<void> {
    if (path === '-') return this.starlark.runPrompt();
    return (path.endsWith('.mjs') ? this.javascript : this.starlark).runFile(path);
  }
}
