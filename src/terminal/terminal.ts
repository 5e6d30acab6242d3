import type { Session } from '../session/session.js';
import { ConnectionLostError, ProcessExitedError, SondeError } from '../support/errors.js';
import { allCommands } from './commands/all.js';
import { dispatch, type Surroundings } from './dispatch.js';
import type { LineSource } from './input.js';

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

  constructor(
    private readonly session: Session,
    private readonly io: TerminalIo,
  ) {
    this.surroundings = {
      session,
      state: { frame: 0 },
      commands: allCommands,
      print: (text) => io.write(`${text}\n`),
      ask: (question) => io.input.readLine(question),
    };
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
      const line = await this.io.input.readLine(PROMPT);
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
    this.session.run.interrupt();
  }

  private async leave(): Promise<void> {
    const { session, surroundings } = this;
    if (surroundings.state.exit === 'detach') return session.close('detach');
    if (!session.isAttached || session.hasExited) return session.close();
    const answer = await surroundings.ask('Would you like to kill the process? [y/N] ');
    if (answer === undefined) surroundings.print('');
    return session.close(/^\s*y(es)?\s*$/i.test(answer ?? '') ? 'kill' : 'detach');
  }
}
