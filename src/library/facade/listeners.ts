import { SondeError } from '../errors.js';
import type { SessionEvents } from '../session.js';

type Listener<Name extends keyof SessionEvents> = (data: SessionEvents[Name]) => void;

export class Listeners {
  private readonly byEvent: { [Name in keyof SessionEvents]: Set<Listener<Name>> } = {
    stop: new Set(),
    exit: new Set(),
    output: new Set(),
  };

  add<Name extends keyof SessionEvents>(event: Name, listener: Listener<Name>): () => void {
    if (!Object.hasOwn(this.byEvent, event))
      throw new SondeError(`there is no event "${event}"; there are stop, exit and output`);
    this.byEvent[event].add(listener);
    return () => void this.byEvent[event].delete(listener);
  }

  has(event: keyof SessionEvents): boolean {
    return this.byEvent[event].size > 0;
  }

  /** Each is called on its own, so that one that throws cannot leave a request half done. */
  emit<Name extends keyof SessionEvents>(event: Name, data: SessionEvents[Name]): void {
    for (const listener of this.byEvent[event]) queueMicrotask(() => listener(data));
  }
}
