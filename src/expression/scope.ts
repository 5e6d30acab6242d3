import type { Frame } from '../goruntime/frame.js';
import { packageOf } from '../goruntime/names.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { frameAt, type StackOwner } from '../goruntime/stack.js';
import { lazy } from '../support/collections.js';
import { SondeError } from '../support/errors.js';
import { type Binding, bind, bindingsOfFrame } from '../values/bindings.js';
import { type Value, valueAt } from '../values/value.js';

/** Where an expression is evaluated: one frame of one stack, at one stop. */
export class EvaluationScope {
  readonly frame = lazy((): Promise<Frame> => frameAt(this.runtime, this.owner, this.frameIndex));
  readonly bindings = lazy(
    async (): Promise<Binding[]> => bindingsOfFrame(this.runtime, await this.frame()),
  );

  constructor(
    readonly runtime: GoRuntime,
    readonly owner: StackOwner,
    readonly frameIndex = 0,
  ) {}

  /** A variable of the frame, or of the package that the frame's function is in. */
  async lookUp(name: string): Promise<Value | undefined> {
    const local = (await this.bindings()).findLast((binding) => binding.name === name);
    return local
      ? local.locate()
      : this.lookUpSymbol(`${packageOf((await this.frame()).name)}.${name}`);
  }

  async lookUpInPackage(packageName: string, name: string): Promise<Value | undefined> {
    if (packageName === 'runtime' && name === 'curg') return this.currentGoroutine();
    for (const path of [packageName, ...this.runtime.program.packagePaths(packageName)]) {
      const found = await this.lookUpSymbol(`${path}.${name}`);
      if (found) return found;
    }
    return undefined;
  }

  private async lookUpSymbol(symbol: string): Promise<Value | undefined> {
    const entry = this.runtime.program.global(symbol);
    return entry && bind(this.runtime, entry).locate();
  }

  private currentGoroutine(): Value {
    const record = this.owner.goroutine?.record;
    if (!record) throw new SondeError('the thread runs no goroutine');
    return valueAt(this.runtime.memory, record.type, record.address);
  }
}
