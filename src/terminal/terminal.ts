import type { FrameReference } from '../session/context.js';
import type { Debugger } from '../session/debugger.js';
import type { ScriptHost, ScriptRunner } from '../session/script-host.js';
import {
  ConnectionLostError,
  describeExit,
  ProcessExitedError,
  SondeError,
} from '../support/errors.js';
import { readTextLines } from '../support/text-file.js';
import { FULL_LIMITS } from '../values/variable.js';
import { addScriptCommand } from './command-table.js';
import { allCommands } from './commands/all.js';
import { dispatch, type Surroundings } from './dispatch.js';
import { describeTrace } from './hit-report.js';
import { type LineSource, NO_INPUT } from './input.js';

export interface TerminalIo {
  readonly input: LineSource;
  write(text: string): void;
  writeError(text: string): void;
  readonly runScript?: ScriptRunner;
}

const PROMPT = '(sonde) ';

/** The prompt: reads commands and runs them until the user leaves. */
export class Terminal {
  private readonly surroundings: Surroundings;
  /** A line that came in place of an answer. */
  private nextCommand: string | undefined;
  private readonly commands = [...allCommands];
  private readonly scriptHost = this.createScriptHost();
  private cancellation = new AbortController();

  constructor(
    private readonly session: Debugger,
    private readonly io: TerminalIo,
  ) {
    this.surroundings = {
      session,
      state: { frame: 0 },
      commands: this.commands,
      source: (path) => this.source(path),
      print: (text) => io.write(`${text}\n`),
      choose: (question, letters) => this.choose(question, letters),
    };
    const { print } = this.surroundings;
    session.events.on('trace', (stop) =>
      print(stop.hits.map((hit) => describeTrace(stop, hit)).join('\n')),
    );
    session.events.on('process-start', ({ pid, commandLine }) =>
      print(`Spawned new process '${commandLine}' (${pid})`),
    );
    session.events.on('process-exit', (status) => print(describeExit(status)));
  }

  /** Closes the session when it is done. */
  async run(initFile?: string): Promise<void> {
    const { state, print } = this.surroundings;
    for (const warning of this.session.warnings) this.io.writeError(`Warning: ${warning}\n`);
    print("Type 'help' for list of commands.");
    if (initFile) await this.report(() => this.source(initFile), '');
    while (!state.exit) {
      const line = this.nextCommand ?? (await this.io.input.readLine(PROMPT));
      this.nextCommand = undefined;
      if (line === undefined) print('exit');
      await this.execute(line ?? 'exit');
    }
    await this.leave();
  }

  execute(line: string): Promise<void> {
    this.cancellation = new AbortController();
    return this.report(() => dispatch(this.surroundings, line), 'Command failed: ');
  }

  /** A command that fails is reported. Only the loss of the session is thrown. */
  private async report(action: () => Promise<void>, origin: string): Promise<void> {
    try {
      await action();
    } catch (error) {
      if (!(error instanceof SondeError) || error instanceof ConnectionLostError) throw error;
      this.io.writeError(`${error instanceof ProcessExitedError ? '' : origin}${error.message}\n`);
    }
  }

  /** For Ctrl-C. */
  interrupt(): void {
    this.cancellation.abort(new SondeError('interrupted'));
    void this.session.run.interrupt();
  }

  private async source(path: string): Promise<void> {
    if (/^-$|\.(star|mjs)$/.test(path)) {
      if (!this.io.runScript) throw new SondeError('scripts cannot be run from this prompt');
      return this.io.runScript(path, this.scriptHost);
    }
    for (const [index, line] of (await readTextLines(path)).entries()) {
      if (this.surroundings.state.exit) return;
      this.cancellation.signal.throwIfAborted();
      await this.report(() => dispatch(this.surroundings, line), `${path}:${index + 1}: `);
    }
  }

  private createScriptHost(): ScriptHost {
    const terminal = this;
    let prefix: FrameReference | undefined;
    return {
      get at() {
        return prefix ?? { frame: terminal.surroundings.state.frame };
      },
      get limits() {
        return terminal.surroundings.state.limits ?? FULL_LIMITS;
      },
      get signal() {
        return terminal.cancellation.signal;
      },
      execute: (line) => dispatch(this.surroundings, line),
      print: (text) => this.surroundings.print(text),
      readLine: (prompt) => this.io.input.readLine(prompt),
      addCommand: (command) =>
        addScriptCommand(this.commands, command, async ({ args, at, state }) => {
          const outer = prefix;
          prefix =
            at.goroutine === undefined && !at.deferred && at.frame === state.frame ? undefined : at;
          try {
            await command.run(args);
          } finally {
            prefix = outer;
          }
        }),
    };
  }

  private async leave(): Promise<void> {
    const { session, surroundings } = this;
    if (surroundings.state.exit === 'detach') return session.close('detach');
    if (!session.isAttached || session.hasExited) return session.close();
    const answer = await this.choose('Would you like to kill the process? [y/N] ', ['y', 'n']);
    return session.close(answer === 'y' ? 'kill' : 'detach');
  }

  /** Piped commands were written without the question in mind, so none of them is swallowed. */
  private async choose<Letter extends string>(
    question: string,
    letters: readonly Letter[],
  ): Promise<Letter | undefined> {
    if (this.nextCommand !== undefined) return undefined;
    const line = await this.io.input.readLine(question);
    if (line === undefined) this.io.write(this.io.input === NO_INPUT ? '' : '\n');
    const word = line
      ?.trim()
      .toLowerCase()
      .replace(/^(y)es$|^(n)o$/, '$1$2');
    const letter = letters.find((candidate) => candidate === word);
    if (word && !letter) this.nextCommand = line;
    return letter;
  }
}
