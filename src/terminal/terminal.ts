import { ConfigFile } from '../config/config-file.js';
import type { FrameReference } from '../session/context.js';
import type { Debugger } from '../session/debugger.js';
import type { ScriptHost, ScriptRunner } from '../session/script-host.js';
import {
  ConnectionLostError,
  describeExit,
  ProcessExitedError,
  SondeError,
} from '../support/errors.js';
import { readTextLines, requireUtf8 } from '../support/text-file.js';
import type { TerminalState } from './command.js';
import { CommandTable } from './command-table.js';
import { allCommands } from './commands/all.js';
import { complete } from './completion.js';
import { reportCrash } from './crash-report.js';
import { dispatch, type Surroundings } from './dispatch.js';
import { describeTrace } from './hit-report.js';
import { type Completions, type LineSource, NO_INPUT } from './input.js';
import { expandPrompt } from './prompt.js';
import { withRecordProgress } from './record-progress.js';
import { Screen, type Streams } from './screen.js';
import { createScriptHost } from './script-host.js';

interface TerminalIo extends Streams {
  readonly input: LineSource;
  /** Without one, every setting has its default. */
  readonly configFile?: ConfigFile;
  readonly runScript?: ScriptRunner;
  /** It serves another front end, which reports what happens to the program. */
  readonly isGuest?: boolean;
  /** Only the first file is run, and a command that fails is thrown. */
  readonly isBatch?: boolean;
}

const PROMPT = '(sonde) ';

/** The prompt: reads commands and runs them until the user leaves. */
export class Terminal {
  private readonly surroundings: Surroundings;
  private readonly scriptHost: ScriptHost;
  /** The command files being run, outermost first. */
  private readonly openFiles: string[] = [];
  private cancellation = new AbortController();
  /** A line that came in place of an answer. */
  private nextCommand: string | undefined;

  constructor(
    private readonly session: Debugger,
    private readonly io: TerminalIo,
  ) {
    const { configFile = new ConfigFile() } = io;
    const { values: config } = configFile;
    const screen = new Screen(io, config);
    const table = new CommandTable(allCommands, config);
    const print: Surroundings['print'] = (text) => screen.print(text);
    this.surroundings = {
      ...{ session, config, screen, print },
      state: { frame: 0, hitCommands: new Map() },
      get commands() {
        return table.list();
      },
      saveConfig: () => configFile.save(),
      source: (path) => this.source(path),
      choose: (question, letters) => this.choose(question, letters),
    };
    this.scriptHost = createScriptHost(this.surroundings, table, {
      signal: () => this.cancellation.signal,
      readLine: (prompt) => this.ask(prompt),
    });
    if (io.isGuest) return;
    session.events.on('trace', (stop) =>
      print(stop.hits.map((hit) => describeTrace(stop, hit, config)).join('\n')),
    );
    session.events.on('process-start', ({ pid, commandLine }) =>
      print(`Spawned new process '${commandLine}' (${pid})`),
    );
    session.events.on('process-exit', (status) => print(describeExit(status)));
  }

  /** Closes the session when it is done. */
  async run(initFile?: string): Promise<void> {
    const { state, screen } = this.surroundings;
    for (const warning of this.session.warnings) screen.printError(`Warning: ${warning}`);
    if (!this.io.isBatch) screen.print("Type 'help' for list of commands.");
    if (!this.session.canRun) await this.report(() => reportCrash(this.surroundings), '');
    if (initFile) await this.report(() => this.source(initFile), '');
    if (this.io.isBatch && !state.exit) await this.execute('exit');
    let last = '';
    while (!state.exit) {
      const line = this.nextCommand ?? (await this.readCommand());
      this.nextCommand = undefined;
      if (line === undefined) screen.print('exit');
      last = (line ?? 'exit').trim() || last;
      await this.execute(last);
    }
    await this.leave();
  }

  execute(line: string): Promise<void> {
    const { surroundings } = this;
    this.cancellation = new AbortController();
    const action = (): Promise<void> =>
      withRecordProgress(surroundings, () => dispatch(surroundings, line));
    return this.report(() => surroundings.screen.paged(action), 'Command failed: ');
  }

  /** For a guest: a failure is thrown, not printed. Resolves to how the user asked to leave. */
  async executeIn(at: FrameReference, line: string): Promise<TerminalState['exit']> {
    this.cancellation = new AbortController();
    await dispatch(this.surroundings, line, at);
    return this.surroundings.state.exit;
  }

  completeIn(at: FrameReference, line: string): Promise<Completions> {
    return complete(this.surroundings, line, at);
  }

  /** For Ctrl-C. */
  interrupt(): void {
    this.cancellation.abort(new SondeError('interrupted'));
    void this.session.dumps.cancel();
    void this.session.run.interrupt();
  }

  /** A command that fails is reported. Only the loss of the session is thrown. */
  private async report(action: () => Promise<void>, origin: string): Promise<void> {
    try {
      await action();
    } catch (error) {
      if (!(error instanceof SondeError) || error instanceof ConnectionLostError) throw error;
      if (this.io.isBatch) throw new SondeError(origin + error.message);
      const prefix = error instanceof ProcessExitedError ? '' : origin;
      this.surroundings.screen.printError(prefix + error.message);
    }
  }

  private async readCommand(): Promise<string | undefined> {
    const { surroundings, session } = this;
    const { config, state, screen } = surroundings;
    const text = await expandPrompt(config.prompt || PROMPT, session, state.frame);
    const line = await this.io.input.readLine(screen.render([{ text, style: 'prompt' }]), (typed) =>
      complete(surroundings, typed),
    );
    if (line !== undefined) screen.record(text + line);
    return line;
  }

  private async ask(question: string): Promise<string | undefined> {
    const { screen } = this.surroundings;
    screen.stopPaging();
    const answer = await this.io.input.readLine(screen.render(question));
    screen.record(question + (answer ?? ''));
    return answer;
  }

  private async source(path: string): Promise<void> {
    const { surroundings, openFiles } = this;
    if (/^-$|\.(star|mjs)$/i.test(path)) {
      if (!this.io.runScript) throw new SondeError('scripts cannot be run from this prompt');
      return this.io.runScript(path, this.scriptHost);
    }
    // Command files have no conditions, so it would never end.
    if (openFiles.includes(path)) throw new SondeError(`${path} sources itself`);
    const lines = await readTextLines(path);
    openFiles.push(path);
    try {
      for (const [index, line] of lines.entries()) {
        if (surroundings.state.exit) return;
        this.cancellation.signal.throwIfAborted();
        const origin = `${path}:${index + 1}: `;
        await this.report(async () => {
          requireUtf8(line);
          await dispatch(surroundings, line);
        }, origin);
      }
    } finally {
      openFiles.pop();
    }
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
    if (this.nextCommand !== undefined || this.io.isBatch) return undefined;
    const line = await this.ask(question);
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
