// rr records before there is a session. Until then a client can only ask about that, or end it.

import { setTimeout as sleep } from 'node:timers/promises';
import { isRecording, stopRecording } from '../../stubs/rr.js';
import { METHODS } from '../methods.js';
import type { Served, ServeOptions } from '../served.js';

const POLL_MS = 20;

export class StartingSession {
  served: Served | undefined;
  private isSettled = false;

  constructor(
    readonly ready: Promise<Served>,
    readonly options: ServeOptions,
  ) {
    const settle = (served?: Served): void => {
      [this.served, this.isSettled] = [served, true];
    };
    ready.then(settle, () => settle());
  }

  /** Undefined for a request that must wait for the session. */
  async answerEarly(name: string, params: unknown): Promise<object | undefined> {
    if (this.isSettled) return undefined;
    if (name === 'IsMulticlient') return { IsMulticlient: this.options.isMulticlient };
    if (name === 'SetApiVersion' && METHODS[name].args.read(params, name).APIVersion === 2)
      return {};
    if (name === 'State' && METHODS[name].args.read(params, name).NonBlocking)
      return { State: { Recording: true } };
    if (name !== 'StopRecording' && name !== 'Detach') return undefined;
    // The program may still be being built.
    while (!this.isSettled && !isRecording()) await sleep(POLL_MS);
    stopRecording();
    return name === 'StopRecording' ? {} : undefined;
  }
}
