import type { Readable, Writable } from 'node:stream';

/** A byte stream to a stub. */
export interface Transport {
  readonly input: Readable;
  readonly output: Writable;
  /** Set for a line that can damage bytes, where acks must stay on: its speed. */
  readonly noisyBytesPerSecond?: number;
  /** What the stub said as it went away, if its starter can tell. */
  explainLoss?(): Promise<string>;
}
