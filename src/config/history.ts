// The history file is UTF-8 with one command a line, oldest first, as Delve's is.

import { appendFileSync, existsSync } from 'node:fs';
import { writeAtomically } from '../support/atomic-write.js';
import { describeSystemError, ignoreFailure } from '../support/errors.js';
import { readTextLinesSync } from '../support/text-file.js';
import { locateFile } from './folders.js';

const KEPT_LINES = 1000;

export class History {
  private readonly file = locateFile('history', '.dbg_history');
  /** Oldest first. */
  readonly lines = this.read();
  private canSave = true;

  constructor(private readonly warn: (problem: string) => void) {}

  /** Appends at once, so that sessions side by side, and one that is killed, lose nothing. */
  add(line: string): void {
    if (!line.trim() || line === this.lines.at(-1)) return;
    this.lines.push(line);
    if (!this.canSave) return;
    const { own } = this.file;
    try {
      if (existsSync(own) && this.lines.length < 2 * KEPT_LINES) appendFileSync(own, `${line}\n`);
      else {
        this.lines.splice(0, this.lines.length - KEPT_LINES);
        writeAtomically(own, `${this.lines.join('\n')}\n`);
      }
    } catch (error) {
      this.canSave = false;
      this.warn(`the history is not being saved: ${describeSystemError(error)}`);
    }
  }

  private read(): string[] {
    const { readable } = this.file;
    try {
      return readable ? readTextLinesSync(readable).filter((line) => /^\P{Cc}+$/u.test(line)) : [];
    } catch (error) {
      return ignoreFailure(error) ?? [];
    }
  }
}
