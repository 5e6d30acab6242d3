// The package variables and the frames that refer to the awaited objects.

import type { Frame } from '../../goruntime/frame.js';
import { isPrivateRuntime } from '../../goruntime/names.js';
import type { GoRuntime } from '../../goruntime/runtime.js';
import { groupBy } from '../../support/collections.js';
import { ignoreFailure } from '../../support/errors.js';
import { readPointers } from '../../target/memory.js';
import { type Binding, bindingsOfFrame, bindingsOfGlobals } from '../../values/bindings.js';
import { globalExpression } from '../inspection/expressions.js';
import { type Identity, keyOf } from './awaited.js';
import type { Reference } from './explanation.js';
import { ObjectSearch } from './search.js';

export type Mention = Omit<Reference, 'goroutines'>;

/** With its index in the stack. */
export type NumberedFrame = readonly [index: number, frame: Frame];

const MAX_SCANNED_FRAME = 1n << 16n;

/** The frames that do the waiting itself say nothing new. */
export function isWorthSearching({ name, fn }: Frame): boolean {
  return !!fn?.isGo && !isPrivateRuntime(name) && !/^sync\.|^internal\//.test(name);
}

export class ReferenceFinder {
  private readonly inFrames: ObjectSearch;
  private readonly inGlobals: ObjectSearch;
  private readonly byAddress: Map<bigint, Identity[]>;

  constructor(
    private readonly runtime: GoRuntime,
    objects: readonly Identity[],
    private readonly isOwn: (symbol: string) => boolean,
  ) {
    const wanted = new Set(objects.map(keyOf));
    this.inFrames = new ObjectSearch(runtime, wanted);
    this.inGlobals = new ObjectSearch(runtime, wanted);
    this.byAddress = groupBy(objects, ({ address }) => address);
  }

  get isPartial(): boolean {
    return this.inFrames.isPartial || this.inGlobals.isPartial;
  }

  /** An expression for each object that one of them leads to, by the object's key. */
  async globals(): Promise<Map<string, string>> {
    const bindings = bindingsOfGlobals(this.runtime, (name) =>
      /^(?!runtime\.|internal\/).*\./.test(name),
    ).map((binding) => ({ ...binding, name: globalExpression(binding.name) ?? binding.name }));
    return expressionsIn(bindings, this.inGlobals);
  }

  /** One for each object: by name if possible, in the user's own code if possible, and innermost. */
  async mentions(frames: readonly NumberedFrame[]): Promise<Map<string, Mention>> {
    const found = await Promise.all(frames.map((frame) => this.inFrame(frame)));
    const rank = ({ expression, functionName }: Mention): number =>
      (expression ? 0 : 2) + (this.isOwn(functionName) ? 0 : 1);
    const best = new Map<string, Mention>();
    for (const [key, mention] of found.flat()) {
      const known = best.get(key);
      if (!known || rank(mention) < rank(known)) best.set(key, mention);
    }
    return best;
  }

  private async inFrame([index, frame]: NumberedFrame): Promise<[string, Mention][]> {
    const [bindings = [], words = []] = await Promise.all([
      bindingsOfFrame(this.runtime, frame).catch(ignoreFailure),
      this.wordsOf(frame).catch(ignoreFailure),
    ]);
    // A result holds garbage until it is set, and a shadowed name means something else.
    const usable = bindings.filter(({ role, isShadowed }) => role !== 'result' && !isShadowed);
    const place = { frame: index, functionName: frame.name };
    const named = await expressionsIn(usable, this.inFrames);
    return [
      ...[...named].map(([key, expression]): [string, Mention] => [key, { ...place, expression }]),
      ...words
        .flatMap((word) => this.byAddress.get(word) ?? [])
        .map((object): [string, Mention] => [keyOf(object), place]),
    ];
  }

  /** Optimised code keeps the receiver of `defer mu.Unlock()` where no variable is. */
  private async wordsOf({ registers: { sp }, cfa = sp, inlined, fn }: Frame): Promise<bigint[]> {
    const { memory } = this.runtime;
    if (inlined || !fn?.isOptimized || cfa <= sp || cfa - sp > MAX_SCANNED_FRAME) return [];
    return readPointers(memory, sp, Math.floor(Number(cfa - sp) / memory.format.pointerSize));
  }
}

/** The shortest for each object. */
async function expressionsIn(
  bindings: readonly Binding[],
  search: ObjectSearch,
): Promise<Map<string, string>> {
  const found = await Promise.all(
    bindings
      .filter(({ type }) => search.mayHold(type))
      .map(async ({ name, locate }) => {
        const value = await locate().catch(ignoreFailure);
        return (value ? await search.within(value) : []).map((finding) => ({ name, ...finding }));
      }),
  );
  const longestFirst = found.flat().sort((left, right) => right.path.length - left.path.length);
  return new Map(longestFirst.map(({ key, name, path }) => [key, name + path]));
}
