import type { Type } from '../../binary/types.js';
import type { GoRuntime } from '../../goruntime/runtime.js';
import { ignoreFailure, SondeError } from '../../support/errors.js';
import { unwrapInterface } from '../containers.js';
import { formatVariable } from '../format.js';
import { Loader } from '../load.js';
import { type Value, valueAt } from '../value.js';
import { FULL_LIMITS, type LoadLimits } from '../variable.js';
import { unrecognised } from './parts.js';

/** It may throw a `SondeError` instead of returning undefined: either way there is no view. */
export type View = (value: Value, viewing: Viewing) => Promise<string | undefined>;

const MAX_NESTING = 4;
const MAX_STEPS = 2000;
const MAX_INNER_LENGTH = 160;
const INNER_LIMITS: LoadLimits = {
  ...FULL_LIMITS,
  maxVariableRecurse: 0,
  maxArrayValues: 8,
  maxStructFields: 4,
};

/** The making of one view. The views inside it share its allowance of work, so cycles end. */
export class Viewing {
  constructor(
    readonly runtime: GoRuntime,
    private readonly viewOf: (type: Type) => View | undefined,
    private readonly nesting = 0,
    private readonly allowance = { steps: MAX_STEPS },
  ) {}

  async view(value: Value): Promise<string | undefined> {
    const view = this.viewOf(value.type);
    if (!view || this.nesting === MAX_NESTING) return undefined;
    const inner = new Viewing(this.runtime, this.viewOf, this.nesting + 1, this.allowance);
    return view(value, inner).catch(ignoreFailure);
  }

  /** Any value, on one line. */
  async describe(value: Value): Promise<string> {
    this.step();
    const content = value.type.kind === 'interface' ? await this.unwrap(value) : value;
    if (!content) return 'nil';
    const view =
      (await this.view(value)) ?? (content === value ? undefined : await this.view(content));
    if (view !== undefined) return view;
    const loader = new Loader(this.runtime, INNER_LIMITS, (_, part) => this.view(part));
    const variable = await loader.load('', content);
    if (variable.unreadable) throw new SondeError(variable.unreadable);
    const text = [...formatVariable(variable)];
    return text.slice(0, MAX_INNER_LENGTH).join('') + (text.length > MAX_INNER_LENGTH ? '...' : '');
  }

  /** For one of many parts. A type that is only ever put in interfaces may not be in the binary. */
  async describeIfReadable(value: Value): Promise<string> {
    return (await this.describe(value).catch(ignoreFailure)) ?? '?';
  }

  /** What an interface holds. */
  async unwrap(value: Value): Promise<Value | undefined> {
    this.step();
    const { type } = value;
    if (type.kind !== 'interface') return unrecognised(value);
    return unwrapInterface(this.runtime, value, type);
  }

  async global(name: string): Promise<Value> {
    const { type, address } = await this.runtime.global(name);
    return valueAt(this.runtime.memory, type, address);
  }

  step(): void {
    if (--this.allowance.steps < 0) throw new SondeError('the value is too large to view');
  }
}
