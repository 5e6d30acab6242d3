import { evaluateToValue, evaluateToVariable } from '../../expression/evaluate.js';
import { parseExpression } from '../../expression/parser.js';
import { bindingsOfGlobals } from '../../values/bindings.js';
import { Loader } from '../../values/load.js';
import { FULL_LIMITS, type LoadLimits, type Variable } from '../../values/variable.js';
import type { FrameReference, SessionContext } from '../context.js';
import { asOperand, globalExpression, isIdentifier } from './expressions.js';
import { type Item, ItemReader } from './item.js';

const WHOLE_LIMITS: LoadLimits = { ...FULL_LIMITS, maxStringLen: 1 << 26, maxArrayValues: 1 << 18 };
/** A value with cycles has no whole, so it is cut at whichever of these comes first. */
const MAX_WHOLE_DEPTH = 32;
const MAX_WHOLE_PARTS = 20_000;

/** Values as trees that an editor opens on demand, with their views. */
export class Inspector {
  constructor(private readonly context: SessionContext) {}

  /** Arguments, results and locals. A shadowed one has its name in parentheses. */
  async frame(at: FrameReference, limits: LoadLimits): Promise<Item[]> {
    const bindings = await (await this.context.scope(at)).bindings();
    const reader = this.reader(limits);
    return Promise.all(
      bindings.map((binding) => {
        const { name, isShadowed } = binding;
        if (isShadowed) return reader.ofBinding(binding, `(${name})`);
        return reader.ofBinding(binding, name, isIdentifier(name) ? name : undefined);
      }),
    );
  }

  async packageOfFrame(at: FrameReference): Promise<string> {
    return (await this.context.scope(at)).packagePath();
  }

  async globals(packagePath: string, limits: LoadLimits): Promise<Item[]> {
    const { runtime } = this.context.stopped();
    const prefix = `${packagePath}.`;
    const reader = this.reader(limits);
    return Promise.all(
      bindingsOfGlobals(runtime, (name) => name.startsWith(prefix)).map((binding) =>
        reader.ofBinding(
          binding,
          binding.name.slice(prefix.length),
          globalExpression(binding.name),
        ),
      ),
    );
  }

  async evaluate(source: string, at: FrameReference, limits: LoadLimits): Promise<Item> {
    const expression = parseExpression(source);
    const scope = await this.context.scope(at);
    const variable = await evaluateToVariable(scope, expression, limits, this.context.viewer);
    return this.reader(limits).item(
      source,
      variable,
      () => evaluateToValue(scope, expression),
      source,
      asOperand(source),
    );
  }

  /** With all of its strings and elements, and as deep as it goes. */
  async whole(source: string, at: FrameReference): Promise<Variable> {
    const expression = parseExpression(source);
    const scope = await this.context.scope(at);
    for (let depth = 1, before = 0; ; depth++) {
      const limits = { ...WHOLE_LIMITS, maxVariableRecurse: depth };
      const variable = await evaluateToVariable(scope, expression, limits, this.context.viewer);
      const parts = countParts(variable);
      if (parts === before || parts > MAX_WHOLE_PARTS || depth === MAX_WHOLE_DEPTH) return variable;
      before = parts;
    }
  }

  writeMemory(address: bigint, bytes: Buffer): Promise<void> {
    return this.context.stopped().runtime.memory.write(address, bytes);
  }

  private reader(limits: LoadLimits): ItemReader {
    const { runtime } = this.context.debuggee;
    return new ItemReader(runtime, new Loader(runtime, limits, this.context.viewer));
  }
}

/** A part that is only an address has not been read, and so does not count. */
function countParts({ children, isOnlyAddress }: Variable): number {
  return children.reduce((sum, child) => sum + countParts(child), isOnlyAddress ? 0 : 1);
}
