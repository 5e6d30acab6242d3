import { realpath } from 'node:fs/promises';
import { pathToFileURL } from 'node:url';
import type { Debugger } from '../../session/debugger.js';
import type { ScriptHost } from '../../session/script-host.js';
import type { FieldReader, ViewFunction } from '../../session/views.js';
import { SondeError } from '../../support/errors.js';
import { readScript } from '../../support/text-file.js';
import { ScriptThread } from '../thread.js';
import type { ModuleServices, ModuleSource } from './services.js';

/** Each `source` gets a new thread, and so the present text of the module and of its imports. */
export class JavaScriptEngine {
  private readonly modules = new Map<string, LoadedModule>();

  constructor(
    private readonly session: Debugger,
    private readonly host: ScriptHost,
  ) {}

  async runFile(path: string): Promise<void> {
    const text = await readScript(path);
    const url = pathToFileURL(await realpath(path)).href;
    const module = new LoadedModule({ path, url, text }, this.session, this.host);
    try {
      await module.thread.run('main', this.host.at);
    } finally {
      // An edit that does not even load leaves the old commands working.
      if (module.hasAdditions) {
        this.modules.get(url)?.thread.end('the script was sourced again');
        this.modules.set(url, module);
      } else module.thread.end('the script has finished');
    }
  }
}

class LoadedModule {
  readonly thread: ScriptThread<ModuleServices>;
  hasAdditions = false;
  private readonly readers = new Map<number, FieldReader>();
  private lastReader = 0;

  constructor(
    private readonly source: ModuleSource,
    session: Debugger,
    private readonly host: ScriptHost,
  ) {
    const entry = new URL('./worker.js', import.meta.url);
    this.thread = new ScriptThread<ModuleServices>(entry, source, host, {
      session: (part, method, args) =>
        Reflect.apply(Reflect.get(session[part], method), session[part], args),
      execute: (line) => host.execute(line),
      print: (text) => host.print(text),
      addCommand: (name, help) => {
        host.addCommand({ name, help, run: (args) => this.runCommand(name, args) });
        this.hasAdditions = true;
      },
      addView: async (type, template) => {
        await session.views.register(type, template ?? this.viewOf(type));
        this.hasAdditions = true;
      },
      read: (reader, path, limits) => this.readers.get(reader)?.(path, limits),
    });
  }

  private async runCommand(name: string, args: string): Promise<void> {
    const { thread, source, host } = this;
    if (thread.ending) {
      throw new SondeError(`${name} is gone (${thread.ending}); source ${source.path} again`);
    }
    await thread.run('command', host.at, name, args);
  }

  private viewOf(type: string): ViewFunction {
    return async (read) => {
      const reader = ++this.lastReader;
      this.readers.set(reader, read);
      try {
        return (await this.thread.run('view', type, reader)) as string | undefined;
      } finally {
        this.readers.delete(reader);
      }
    };
  }
}
