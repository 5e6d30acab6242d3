import { pointerTo } from '../binary/types.js';
import { failureMessage, SondeError } from '../support/errors.js';
import type { Memory } from '../target/memory.js';
import { Loader, type Viewer } from '../values/load.js';
import {
  dereference,
  fieldOf,
  integerValue,
  isInTarget,
  partOf,
  readHeader,
  type Value,
  valueAt,
} from '../values/value.js';
import type { LoadLimits, Variable } from '../values/variable.js';
import { boolConstant, type Constant, parseLiteral } from './constants.js';
import { builtinType, integerOf, type Operand, toValue, truthOf } from './operands.js';
import { applyBinary, applyUnary } from './operators.js';
import type { EvaluationScope } from './scope.js';
import { type Expression, ExpressionError, type Node, type NodeOf } from './syntax.js';

const PREDECLARED = new Map<string, Constant>([
  ['true', boolConstant(true)],
  ['false', boolConstant(false)],
  ['nil', { constant: 'nil' }],
]);

/** The place or result that an expression stands for, not yet read. */
export function evaluateToValue(scope: EvaluationScope, expression: Expression): Promise<Value> {
  return new Evaluator(scope, expression.source).value(expression.root);
}

export async function evaluateToVariable(
  scope: EvaluationScope,
  expression: Expression,
  limits: LoadLimits,
  viewer?: Viewer,
): Promise<Variable> {
  const value = await evaluateToValue(scope, expression);
  // As in Delve, `&x` shows the address alone.
  const { root } = expression;
  const followPointers = limits.followPointers && !(root.kind === 'unary' && root.operator === '&');
  return new Loader(scope.runtime, { ...limits, followPointers }, viewer).load(
    expression.source,
    value,
  );
}

export async function evaluateCondition(
  scope: EvaluationScope,
  expression: Expression,
): Promise<boolean> {
  return truthOf(await new Evaluator(scope, expression.source).evaluate(expression.root));
}

class Evaluator {
  private readonly memory: Memory;

  constructor(
    private readonly scope: EvaluationScope,
    private readonly source: string,
  ) {
    this.memory = scope.runtime.memory;
  }

  /** An error is pinned on the innermost node that raised it. */
  async evaluate(node: Node): Promise<Operand> {
    try {
      return await this.dispatch(node);
    } catch (error) {
      if (error instanceof ExpressionError) throw error;
      throw new ExpressionError(failureMessage(error), this.source, node);
    }
  }

  async value(node: Node): Promise<Value> {
    return toValue(this.memory, await this.evaluate(node));
  }

  private async dispatch(node: Node): Promise<Operand> {
    switch (node.kind) {
      case 'literal':
        return parseLiteral(node.literal, node.text);
      case 'name':
        return (
          (await this.scope.lookUp(node.name)) ??
          PREDECLARED.get(node.name) ??
          unknownName(node.name)
        );
      case 'group':
        return this.evaluate(node.inner);
      case 'unary':
        return this.unary(node);
      case 'binary':
        return this.binary(node);
      case 'selector':
        return this.selector(node);
      case 'index':
        return this.index(node);
      default:
        throw new SondeError(`sonde cannot evaluate this kind of expression (${node.kind})`);
    }
  }

  private async unary({ operator, operand }: NodeOf<'unary'>): Promise<Operand> {
    if (operator !== '*' && operator !== '&') {
      return applyUnary(this.memory, operator, await this.evaluate(operand));
    }
    const value = await this.value(operand);
    const { type } = value;
    if (operator === '*') {
      if (type.kind !== 'pointer') throw new SondeError(`${type.name} is not a pointer`);
      return dereference(value, type.element);
    }
    if (!isInTarget(value)) throw new SondeError('the value has no address in memory');
    return integerValue(
      this.memory,
      pointerTo(type, this.memory.format.pointerSize),
      value.address,
    );
  }

  private async binary({ operator, left, right }: NodeOf<'binary'>): Promise<Operand> {
    const first = await this.evaluate(left);
    if (operator !== '&&' && operator !== '||') {
      return applyBinary(this.memory, operator, first, await this.evaluate(right));
    }
    const isDecided = (await truthOf(first)) === (operator === '||');
    return boolConstant(await truthOf(isDecided ? first : await this.evaluate(right)));
  }

  private async selector({ operand, name }: NodeOf<'selector'>): Promise<Value> {
    if (operand.kind === 'name' && !(await this.scope.lookUp(operand.name))) {
      return (
        (await this.scope.lookUpInPackage(operand.name, name)) ??
        unknownName(`${operand.name}.${name}`)
      );
    }
    const struct = await this.throughPointer(await this.value(operand));
    const fields = struct.type.kind === 'struct' ? struct.type.fields : [];
    const field = fields.find((candidate) => candidate.name === name);
    if (!field) throw new SondeError(`${struct.type.name} has no field ${name}`);
    return fieldOf(struct, field);
  }

  private async index({ operand, indexes: [first, extra] }: NodeOf<'index'>): Promise<Value> {
    if (!first || extra) throw new SondeError('expected one index');
    const value = await this.throughPointer(await this.value(operand));
    const { type } = value;
    if (type.kind !== 'array' && type.kind !== 'slice' && type.kind !== 'string') {
      throw new SondeError(`cannot index ${type.name}`);
    }
    const index = await integerOf(await this.evaluate(first));
    const element = 'element' in type ? type.element : builtinType(this.memory, 'uint8');
    const { base, length } =
      type.kind === 'array' ? { base: 0n, length: type.length } : await readHeader(value);
    if (index < 0n || index >= length)
      throw new SondeError(`index ${index} is out of range for length ${length}`);
    const start = type.kind === 'array' ? value : valueAt(value.heap, element, base);
    return partOf(start, element, index * BigInt(element.size));
  }

  private async throughPointer(value: Value): Promise<Value> {
    return value.type.kind === 'pointer' ? dereference(value, value.type.element) : value;
  }
}

function unknownName(name: string): never {
  throw new SondeError(`could not find symbol value for ${name}`);
}
