// rr's own requests, which changed their form in 5.8.

import type { Connection } from '../../rsp/connection.js';
import { fromHex, toHex } from '../../rsp/hex-text.js';
import { SondeError } from '../../support/errors.js';

export class RrCommands {
  private constructor(
    private readonly connection: Connection,
    private readonly encodeName: (name: string) => string,
  ) {}

  /** An old rr shrugs at the new form, but the old form ends a new rr, so the order matters. */
  static async negotiate(connection: Connection): Promise<RrCommands> {
    for (const encodeName of [(name: string) => `${name}:-1`, toHex]) {
      const commands = new RrCommands(connection, encodeName);
      if (/ event: \d/.test(await commands.ask('when'))) return commands;
    }
    throw new SondeError('the stub can run backwards, but not in the way of rr 5.6 to 5.9');
  }

  /** The last event that is complete, which is the number that a restart takes. */
  async event(): Promise<number> {
    const [, tense, number] = await this.expect(/^(Current|Completed) event: (\d+)/, 'when');
    return Number(number) - (tense === 'Current' ? 1 : 0);
  }

  async addCheckpoint(): Promise<number> {
    return Number((await this.expect(/^Checkpoint (\d+)/, 'checkpoint', 'sonde'))[1]);
  }

  async removeCheckpoint(id: number): Promise<void> {
    await this.expect(/^Deleted/, 'delete checkpoint', String(id));
  }

  /** `position` is an event, or `c` and a checkpoint. rr forgets every trap. Gives a stop reply. */
  async restart(position: string): Promise<string> {
    const reply = await this.connection.resume(`vRun;;${toHex(position)}`);
    // rr answers the first resume after a restart with a stop, without having moved.
    return reply.startsWith('T') ? this.connection.resume('vCont;c') : reply;
  }

  private async expect(pattern: RegExp, name: string, ...args: string[]): Promise<string[]> {
    const answer = await this.ask(name, ...args);
    const match = pattern.exec(answer);
    if (!match) throw new SondeError(`rr refused "${name}": ${answer}`);
    return match;
  }

  private async ask(name: string, ...args: string[]): Promise<string> {
    const packet = ['qRRCmd', this.encodeName(name), ...args.map(toHex)].join(':');
    return fromHex(await this.connection.request(packet)).trim();
  }
}
