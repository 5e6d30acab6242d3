import { arrayOf, pointerTo, type Type } from '../binary/types.js';
import type { GoRuntime } from '../goruntime/runtime.js';
import { memoized } from '../support/collections.js';
import { failureMessage, SondeError } from '../support/errors.js';
import { closestWords } from '../support/spelling.js';
import { functionValue } from '../values/containers.js';
import { dereference, integerValue, isInTarget, type Value } from '../values/value.js';
import { callProgram, evaluateCall } from './calls/call-node.js';
import type { Caller, Result } from './calls/caller.js';
import { newPointer, newSlice } from './calls/materialise.js';
import { contentOf } from './comparisons.js';
import { boolConstant, integerConstant, PREDECLARED, parseLiteral } from './constants.js';
import { assignTo } from './conversions.js';
import { elementAt, reslice } from './indexing.js';
import { compositeValue } from './literals.js';
import { memberOf } from './members.js';
import { integerOf, isConstant, type Operand, toValue, truthOf } from './operands.js';
import { applyBinary, applyUnary } from './operators.js';
import { registerValue } from './registers.js';
import { EvaluationScope } from './scope.js';
import { ExpressionError, type Node, type NodeOf } from './syntax.js';
import { findType, qualifierOf } from './type-names.js';

/** A condition is evaluated at every hit. */
const valueOfLiteral = memoized(({ literal, text }: NodeOf<'literal'>) =>
  parseLiteral(literal, text),
);

/** Walks the tree of one expression. */
export class Evaluator {
  private readonly runtime: GoRuntime;

  constructor(
    readonly scope: EvaluationScope,
    private readonly source: string,
    /** Set if the expression may call functions and allocate. */
    readonly caller?: Caller,
  ) {
    this.runtime = scope.runtime;
  }

  /** `expected` is the type of a composite literal that leaves its own out. */
  evaluate(node: Node, expected?: Type): Promise<Operand> {
    return this.blaming(node, () => this.dispatch(node, expected));
  }

  value(node: Node): Promise<Value> {
    return this.blaming(node, async () => toValue(this.runtime.memory, await this.dispatch(node)));
  }

  /** As many as a call returns; one for any other expression. */
  async results(node: Node): Promise<Result<Operand>[]> {
    const returned =
      node.kind === 'call' && (await this.blaming(node, () => callProgram(this, node)));
    return returned || [{ name: '', value: await this.evaluate(node) }];
  }

  /** Undefined if the node names no type, or a variable hides it. */
  async findType(node: Node): Promise<Type | undefined> {
    if (node.kind === 'name' && (await this.isLocal(node.name))) return undefined;
    return findType(this.scope, node, (length) => this.integer(length));
  }

  type(node: Node): Promise<Type> {
    return this.blaming(node, async () => {
      const type = await this.findType(node);
      if (type) return type;
      throw new SondeError(`the program has no type ${this.textOf(node)}`);
    });
  }

  textOf({ start, end }: Node): string {
    return this.source.slice(start, end);
  }

  /** An error is pinned on the innermost node that raised it. */
  private async blaming<T>(node: Node, work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      if (error instanceof ExpressionError) throw error;
      throw new ExpressionError(failureMessage(error), this.source, node);
    }
  }

  private integer(node: Node): Promise<bigint> {
    return this.blaming(node, async () => integerOf(await this.dispatch(node)));
  }

  private async dispatch(node: Node, expected?: Type): Promise<Operand> {
    const operand = await this.operandOf(node, expected);
    if (!isConstant(operand)) await this.caller?.hold(operand);
    return operand;
  }

  private async operandOf(node: Node, expected?: Type): Promise<Operand> {
    switch (node.kind) {
      case 'literal':
        return valueOfLiteral(node);
      case 'name':
        return this.name(node.name);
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
      case 'slice': {
        const value = await this.value(node.operand);
        const low = node.low && (await this.integer(node.low));
        const high = node.high && (await this.integer(node.high));
        const max = node.max && (await this.integer(node.max));
        return reslice(this.runtime, value, { low, high, max });
      }
      case 'assertion':
        return this.assertion(node);
      case 'call':
        return evaluateCall(this, node);
      case 'composite':
        return this.composite(node, node.type ? await this.type(node.type) : expected);
      default:
        throw new SondeError(`${this.textOf(node)} is a type, not a value`);
    }
  }

  private async composite(node: NodeOf<'composite'>, type?: Type): Promise<Value> {
    const { caller, runtime } = this;
    const { elements } = node;
    if (!type) throw new SondeError('the literal needs a type');
    if (caller && type.kind === 'pointer' && !node.type)
      return newPointer(caller, await this.composite(node, type.element));
    if (caller && type.kind === 'slice') {
      const array = await this.composite(node, arrayOf(type.element, elements.length));
      return newSlice(caller, type, array);
    }
    return compositeValue(runtime, type, elements, this.evaluate.bind(this));
  }

  private async name(name: string): Promise<Operand> {
    const { scope } = this;
    const found =
      (await scope.lookUp(name)) ??
      PREDECLARED.get(name) ??
      (await scope.lookUpFixed(name)) ??
      registerValue(this.runtime, await scope.frame(), name);
    if (found) return found;
    const inSight = (await scope.bindings()).map((binding) => binding.name);
    return unknownName(name, name.length > 2 ? closestWords(name, inSight)[0] : undefined);
  }

  private async unary({ operator, operand }: NodeOf<'unary'>): Promise<Operand> {
    if (operator !== '*' && operator !== '&') {
      return applyUnary(this.runtime, operator, await this.evaluate(operand));
    }
    const value = await this.value(operand);
    const { type } = value;
    if (operator === '*') {
      if (type.kind !== 'pointer') throw new SondeError(`${type.name} is not a pointer`);
      return dereference(value, type.element);
    }
    if (this.caller && operand.kind === 'composite') return newPointer(this.caller, value);
    if (!isInTarget(value) || value.bits)
      throw new SondeError('the value has no address in memory');
    const { memory } = this.runtime;
    const pointer = pointerTo(type, memory.format.pointerSize);
    return { ...integerValue(memory, pointer, value.address), origin: 'address' };
  }

  private async binary({ operator, left, right }: NodeOf<'binary'>): Promise<Operand> {
    if (operator !== '&&' && operator !== '||') {
      const first = await this.evaluate(left);
      return applyBinary(this.runtime, operator, first, await this.evaluate(right));
    }
    const truth = (side: Node): Promise<boolean> =>
      this.blaming(side, async () => truthOf(await this.dispatch(side)));
    const first = await truth(left);
    return boolConstant(first === (operator === '||') ? first : await truth(right));
  }

  private async selector(node: NodeOf<'selector'>): Promise<Operand> {
    const { scope, runtime } = this;
    const { operand, name } = node;
    const qualifier = qualifierOf(operand);
    if (qualifier !== undefined) {
      const variable = operand.kind === 'name' && (await scope.lookUp(qualifier));
      if (variable) return memberOf(runtime, variable, name);
      const found =
        (await scope.lookUpInPackage(qualifier, name)) ??
        registerValue(runtime, await scope.frame(), qualifier, name);
      return found ?? unknownName(this.textOf(node));
    }
    if (operand.kind === 'call' && this.textOf(operand.callee) === 'runtime.frame') {
      return this.inFrame(operand, name);
    }
    try {
      return await memberOf(runtime, await this.value(operand), name);
    } catch (error) {
      // `pkg.(*T).Method` and `pkg.F.func1` are names, which only look like selectors.
      const [fn] = runtime.program.functionsNamed(this.textOf(node));
      if (!fn) throw error;
      return functionValue(runtime, fn);
    }
  }

  private async inFrame({ args: [index, extra] }: NodeOf<'call'>, name: string): Promise<Operand> {
    if (!index || extra) throw new SondeError('runtime.frame takes one argument');
    if (this.caller) throw new SondeError('a call cannot use runtime.frame; write "frame N call"');
    const frame = Number(await this.integer(index));
    const scope = new EvaluationScope(this.runtime, this.scope.owner, frame);
    return new Evaluator(scope, this.source).name(name);
  }

  private async index({ operand, indexes: [first, extra] }: NodeOf<'index'>): Promise<Operand> {
    if (!first || extra) throw new SondeError('expected one index');
    if (this.textOf(operand) === 'delve.bphitcount') return this.hitCount(first);
    const value = await this.value(operand);
    return elementAt(this.runtime, value, await this.evaluate(first));
  }

  private async hitCount(node: Node): Promise<Operand> {
    const { hitCountOf } = this.scope;
    if (!hitCountOf) throw new SondeError('hit counts are not known here');
    const key = await this.evaluate(node);
    const idOrName = 'bytes' in key ? key.bytes.toString() : Number(await integerOf(key));
    return integerConstant(BigInt(hitCountOf(idOrName)));
  }

  private async assertion({ operand, type: typeNode }: NodeOf<'assertion'>): Promise<Value> {
    const value = await this.value(operand);
    const { name, kind } = value.type;
    if (kind !== 'interface') throw new SondeError(`${name} is not an interface`);
    const content = await contentOf(this.runtime, value);
    const type = this.textOf(typeNode) === 'data' ? undefined : await this.type(typeNode);
    if (!content) throw new SondeError(`interface conversion: ${name} is nil`);
    if (!type || type.name === content.type.name) return content;
    if (type.name === name || type.name === 'interface {}') {
      return assignTo(this.runtime, value, type);
    }
    throw new SondeError(
      type.kind === 'interface'
        ? `sonde cannot check the methods of ${type.name}; assert ${content.type.name}, or .(data)`
        : `interface conversion: ${name} is ${content.type.name}, not ${type.name}`,
    );
  }

  private async isLocal(name: string): Promise<boolean> {
    return (await this.scope.bindings()).some((binding) => binding.name === name);
  }
}

function unknownName(name: string, similar?: string): never {
  const advice = similar ? `; did you mean ${similar}?` : '';
  throw new SondeError(`could not find symbol value for ${name}${advice}`);
}
