import type { Readable, Writable } from 'node:stream';

/** A byte stream to a stub. */
export interface Transport {
  readonly input: Readable;
  readonly output: Writable;
  /** What the stub said as it went away, if its starter can tell. */
  explainLoss?(): Promise<string>;
}
