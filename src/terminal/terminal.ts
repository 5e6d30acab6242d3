import type { Debugger } from '../session/debugger.js';
import {
  ConnectionLostError,
  describeExit,
  ProcessExitedError,
  SondeError,
} from '../support/errors.js';
import { allCommands } from './commands/all.js';
import { dispatch, type Surroundings } from './dispatch.js';
import { describeTrace } from './hit-report.js';
import { type LineSource, NO_INPUT } from './input.js';

export interface Script {
  readonly path: string;
  readonly lines: readonly string[];
}

export interface TerminalIo {
  readonly input: LineSource;
  write(text: string): void;
  writeError(text: string): void;
}

const PROMPT = '(sonde) ';

/** The prompt: reads commands and runs them until the user leaves. */
export class Terminal {
  private readonly surroundings: Surroundings;
  /** A line that came in place of an answer. */
  private nextCommand: string | undefined;

  constructor(
    private readonly session: Debugger,
    private readonly io: TerminalIo,
  ) {
    this.surroundings = {
      session,
      state: { frame: 0 },
      commands: allCommands,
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
  async run(script?: Script): Promise<void> {
    const { state, print } = this.surroundings;
    for (const warning of this.session.warnings) this.io.writeError(`Warning: ${warning}\n`);
    print("Type 'help' for list of commands.");
    for (const [index, line] of script?.lines.entries() ?? []) {
      if (!state.exit) await this.execute(line, `${script?.path}:${index + 1}: `);
    }
    while (!state.exit) {
      const line = this.nextCommand ?? (await this.io.input.readLine(PROMPT));
      this.nextCommand = undefined;
      if (line === undefined) print('exit');
      await this.execute(line ?? 'exit');
    }
    await this.leave();
  }

  /** A command that fails is reported. Only the loss of the session is thrown. */
  async execute(line: string, origin = 'Command failed: '): Promise<void> {
    try {
      await dispatch(this.surroundings, line);
    } catch (error) {
      if (!(error instanceof SondeError) || error instanceof ConnectionLostError) throw error;
      this.io.writeError(`${error instanceof ProcessExitedError ? '' : origin}${error.message}\n`);
    }
  }

  /** For Ctrl-C. */
  interrupt(): void {
    void this.session.run.interrupt();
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
