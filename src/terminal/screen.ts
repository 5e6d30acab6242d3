import { closeSync, openSync } from 'node:fs';
import type { Config } from '../config/keys.js';
import { describeSystemError, SondeError } from '../support/errors.js';
import { printable, writeAll } from './output.js';
import { fitsWindow, runPager } from './pager.js';
import { colouredText, plainText, type Text } from './styles.js';

export interface Streams {
  write(text: string): void;
  writeError(text: string): void;
  /** Whether `write` goes to a terminal that can show colours and run a pager. */
  readonly isWindow?: boolean;
}

interface TranscriptOptions {
  readonly truncates: boolean;
  /** Output goes to the transcript alone. */
  readonly isExclusive: boolean;
}

/** All that the prompt prints passes through here, to the window, the pager and the transcript. */
export class Screen {
  private transcript: (TranscriptOptions & { readonly descriptor: number }) | undefined;
  /** Output that waits until its length is known. */
  private held: Text[] | undefined;

  constructor(
    private readonly streams: Streams,
    private readonly config: Config,
  ) {}

  print(text: Text): void {
    this.record(text);
    if (this.transcript?.isExclusive) return;
    if (this.held) this.held.push(text);
    else this.streams.write(`${this.render(text)}\n`);
  }

  printError(message: string): void {
    this.record(message);
    this.streams.writeError(`${printable(message)}\n`);
  }

  /** Adds a line to the transcript alone. */
  record(text: Text): void {
    if (this.transcript) writeAll(this.transcript.descriptor, `${plainText(text)}\n`);
  }

  render(text: Text): string {
    const hasColour = this.streams.isWindow && !process.env.NO_COLOR;
    return hasColour ? colouredText(text, this.config) : plainText(text);
  }

  /** What `action` prints goes to a pager if it is too long for the window. */
  async paged(action: () => Promise<void>): Promise<void> {
    if (this.streams.isWindow) this.held = [];
    try {
      await action();
    } finally {
      const plain = this.held?.map((text) => `${plainText(text)}\n`).join('') ?? '';
      const coloured = this.takeHeld();
      const wasPaged = plain && !fitsWindow(plain) && (await runPager(plain, coloured));
      if (coloured && !wasPaged) this.streams.write(coloured);
    }
  }

  /** For when the program runs or the user is asked: the rest of the output cannot wait. */
  stopPaging(): void {
    if (this.held) this.streams.write(this.takeHeld());
  }

  startTranscript(path: string, options: TranscriptOptions): void {
    try {
      const descriptor = openSync(path, options.truncates ? 'w' : 'a');
      this.stopTranscript();
      this.transcript = { ...options, descriptor };
    } catch (error) {
      throw new SondeError(`cannot write ${path}: ${describeSystemError(error)}`);
    }
  }

  stopTranscript(): void {
    if (this.transcript) closeSync(this.transcript.descriptor);
    this.transcript = undefined;
  }

  private takeHeld(): string {
    const { held = [] } = this;
    this.held = undefined;
    return held.map((text) => `${this.render(text)}\n`).join('');
  }
}
