import { SondeError } from '../../support/errors.js';
import type { SessionContext } from '../context.js';
import type { DumpProgress } from './copy.js';

export interface DumpOptions {
  readonly onProgress?: (progress: DumpProgress) => void;
  readonly signal?: AbortSignal;
}

/** Writes core files of the selected process. */
export class Dumps {
  private underWay: { readonly stop: AbortController; readonly done: Promise<void> } | undefined;

  constructor(private readonly context: SessionContext) {}

  /** The file appears only once it is whole. It can take the place of a core, and of nothing else. */
  async write(path: string, { onProgress = () => {}, signal }: DumpOptions = {}): Promise<void> {
    const { context } = this;
    context.runnable();
    const stop = new AbortController();
    const checkpoint = (progress: DumpProgress): void => {
      if (stop.signal.aborted || signal?.aborted)
        throw new SondeError(`the dump was cancelled, and ${path} was not written`);
      onProgress(progress);
    };
    context.isDumping = true;
    const written = import('./copy.js')
      .then(({ copyProcess }) => copyProcess(context, path, checkpoint))
      .finally(() => {
        context.isDumping = false;
        this.underWay = undefined;
      });
    this.underWay = { stop, done: written.catch(() => {}) };
    return written;
  }

  /** Resolves once nothing is left of the dump under way. Harmless when there is none. */
  async cancel(): Promise<void> {
    this.underWay?.stop.abort();
    await this.underWay?.done;
  }
}
