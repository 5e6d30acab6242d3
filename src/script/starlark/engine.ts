import type { ScriptHost } from '../../session/script-host.js';
import { SondeError } from '../../support/errors.js';
import { readScript } from '../../support/text-file.js';
import { INTERRUPTED } from '../messages.js';
import { ScriptThread } from '../thread.js';
import { type Api, type StarlarkServices, servicesFor } from './services.js';

/** One interpreter for all the scripts of a prompt, since they share their capitalised globals. */
export class StarlarkEngine {
  private thread: ScriptThread<StarlarkServices> | undefined;

  constructor(
    private readonly api: Api,
    private readonly host: ScriptHost,
  ) {}

  async runFile(path: string): Promise<void> {
    const source = await readScript(path);
    await this.liveThread().run('file', path, source);
  }

  async runPrompt(): Promise<void> {
    await this.liveThread().run('prompt');
    if (this.host.signal.aborted) throw new SondeError(INTERRUPTED);
  }

  private liveThread(): ScriptThread<StarlarkServices> {
    if (!this.thread || this.thread.ending) this.thread = this.startThread();
    return this.thread;
  }

  private startThread(): ScriptThread<StarlarkServices> {
    const { api, host } = this;
    const addCommand = (name: string, help: string): void =>
      host.addCommand({
        name,
        help: help || 'user defined',
        async run(args) {
          if (thread.ending) {
            throw new SondeError(`${name} was lost with the interpreter; source its script again`);
          }
          await thread.run('command', name, args);
        },
      });
    const services = { ...servicesFor(api, host), addCommand };
    const entry = new URL('./worker.js', import.meta.url);
    const thread = new ScriptThread(entry, undefined, host, services);
    return thread;
  }
}
