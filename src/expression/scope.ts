import type { Frame } from '../goruntime/frame.js';
import { packageOf, symbolPathOf } from '../goruntime/names.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { frameAt, type StackOwner } from '../goruntime/stack.js';
import { lazy } from '../support/collections.js';
import { SondeError } from '../support/errors.js';
import { type Binding, bind, bindingsOfFrame } from '../values/bindings.js';
import { functionValue } from '../values/containers.js';
import { integerValue, readInteger, type Value, valueAt } from '../values/value.js';
import { integerConstant } from './constants.js';
import type { Operand } from './operands.js';

/** Where an expression is evaluated: one frame of one stack, at one stop. */
export class EvaluationScope {
  readonly frame = lazy((): Promise<Frame> => frameAt(this.runtime, this.owner, this.frameIndex));
  readonly bindings = lazy(
    async (): Promise<Binding[]> => bindingsOfFrame(this.runtime, await this.frame(), this.owner),
  );
  /** Answers `delve.bphitcount[…]`, and throws for a breakpoint that does not exist. */
  hitCountOf?: (idOrName: number | string) => number;

  constructor(
    readonly runtime: GoRuntime,
    readonly owner: StackOwner,
    readonly frameIndex = 0,
  ) {}

  /** Of the frame's function. Empty in C. */
  async packagePath(): Promise<string> {
    return packageOf((await this.frame()).name);
  }

  /** A variable of the frame, or of the package that the frame's function is in. */
  async lookUp(name: string): Promise<Value | undefined> {
    const local = (await this.bindings()).findLast((binding) => binding.name === name);
    return local ? local.locate() : this.variableNamed(await this.ownSymbol(name));
  }

  /** A constant or function of the frame's package, or a C enumerator of a variable in sight. */
  async lookUpFixed(name: string): Promise<Operand | undefined> {
    const found = await this.fixedNamed(await this.ownSymbol(name));
    if (found) return found;
    for (const { type } of await this.bindings()) {
      const constants = type.isC && 'constants' in type ? type.constants : [];
      const value = constants.find((constant) => constant.name === name)?.value;
      if (value === undefined) continue;
      return { ...integerValue(this.runtime.memory, type, value), origin: 'constant' };
    }
    return undefined;
  }

  /** `qualifier` is a package's name or its import path. */
  async lookUpInPackage(qualifier: string, name: string): Promise<Operand | undefined> {
    const special = qualifier === 'runtime' && (await this.specialNamed(name));
    if (special) return special;
    for (const symbol of this.symbolsIn(qualifier, name)) {
      const found = (await this.variableNamed(symbol)) ?? (await this.fixedNamed(symbol));
      if (found) return found;
    }
    return undefined;
  }

  /** What the linker might call a package's member, likeliest first. */
  *symbolsIn(qualifier: string, name: string): Generator<string> {
    const inPath = (path: string): string => `${symbolPathOf(path)}.${name}`;
    yield qualifier === 'C' ? name : inPath(qualifier);
    yield* this.runtime.program.packagePaths(qualifier).map(inPath);
  }

  private async ownSymbol(name: string): Promise<string> {
    const path = await this.packagePath();
    return path ? `${path}.${name}` : name;
  }

  private async variableNamed(symbol: string): Promise<Value | undefined> {
    const entry = this.runtime.program.global(symbol);
    return entry && bind(this.runtime, entry).locate();
  }

  private async fixedNamed(symbol: string): Promise<Operand | undefined> {
    const { runtime } = this;
    const entry = runtime.program.constant(symbol);
    if (!entry) {
      const [fn] = runtime.program.functionsNamed(symbol);
      return fn && functionValue(runtime, fn);
    }
    const value = await bind(runtime, entry).locate();
    // The compiler files an untyped constant under `int`.
    if (/^(untyped )?int$/.test(value.type.name)) return integerConstant(await readInteger(value));
    return { ...value, origin: 'constant' };
  }

  private async specialNamed(name: string): Promise<Operand | undefined> {
    const { goroutine, thread } = this.owner;
    if (name === 'frameoff') return integerConstant((await this.frame()).offset);
    if (name === 'threadid') return integerConstant(BigInt(thread ?? 0));
    if (name !== 'curg') return undefined;
    if (!goroutine) throw new SondeError('the thread runs no goroutine');
    return valueAt(this.runtime.memory, goroutine.record.type, goroutine.record.address);
  }
}
