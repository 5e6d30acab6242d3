import { SondeError } from '../support/errors.js';

const FIRST_ID = 1000;

/** Numbers that stand for things of ours. None is used twice, so a stale one is an error. */
export class Handles<T> {
  private nextId = FIRST_ID;
  private readonly things = new Map<number, T>();
  private readonly idsByKey = new Map<string, number>();

  constructor(private readonly noun: string) {}

  /** Things with the same key share a number. */
  add(thing: T, key?: string): number {
    const id = (key && this.idsByKey.get(key)) || this.nextId++;
    this.things.set(id, thing);
    if (key) this.idsByKey.set(key, id);
    return id;
  }

  get(id: number): T {
    const thing = this.things.get(id);
    if (thing === undefined) throw new SondeError(`unknown ${this.noun} ${id}`);
    return thing;
  }

  clear(): void {
    this.things.clear();
    this.idsByKey.clear();
  }
}
