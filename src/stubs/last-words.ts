const KEPT_LENGTH = 2000;
/** What stubs print when all is well. */
const CHATTER =
  /^(stdin\/stdout redirected|Process .* created; pid|Remote (debugging|side has)|Attached[; ]|Exiting|Detaching from|Killing (process|all)|Child exited|Connection established|lldb-server( exiting|-)).*\n?/gm;
/** How gdbserver 13 dies when it is to resume threads that were killed while they were stopped. */
const RESUMED_THE_DEAD = /resume_one_lwp_throw: Assertion `lwp->waitstatus/;
const PROGRAM_ENDED = 'the program was ended';
const CRASH_HINT = ', as a stub can be when its program is killed in the middle of a request';

/** Keeps the end of a stub's stderr, to say why it has gone. */
export class LastWords {
  private complaints = '';

  /** Returns what is worth showing of it. */
  hear(chunk: Buffer): Buffer {
    const said = chunk.toString('latin1').replace(CHATTER, '');
    this.complaints = (this.complaints + said).slice(-KEPT_LENGTH);
    return Buffer.from(said, 'latin1');
  }

  /** `endedWithProgram`: it left as it does when its program has ended. */
  explain(signal: string | null, endedWithProgram: boolean): string {
    if (RESUMED_THE_DEAD.test(this.complaints)) return `${PROGRAM_ENDED} while it was stopped`;
    const lines = Buffer.from(this.complaints, 'latin1')
      .toString()
      .split('\n')
      .filter((line) => line.trim());
    if (signal) lines.push(`it was ended by ${signal}${signal === 'SIGSEGV' ? CRASH_HINT : ''}`);
    return lines.length === 0 && endedWithProgram ? PROGRAM_ENDED : lines.join('; ');
  }
}
