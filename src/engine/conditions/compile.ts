import { pointerTo } from '../../binary/types.js';
import { BUILTINS } from '../../expression/builtins.js';
import { PREDECLARED, parseLiteral } from '../../expression/constants.js';
import { Evaluator } from '../../expression/evaluator.js';
import { memberOf } from '../../expression/members.js';
import { builtinType, type Operand } from '../../expression/operands.js';
import type { EvaluationScope } from '../../expression/scope.js';
import type { Expression, Node, NodeOf } from '../../expression/syntax.js';
import { qualifierOf } from '../../expression/type-names.js';
import { SHAPE_PREFIX } from '../../goruntime/dictionaries.js';
import { isRangeBody } from '../../goruntime/names.js';
import type { GoRuntime } from '../../goruntime/runtime.js';
import { fieldPlace, findFieldPlace } from '../../goruntime/struct-view.js';
import { SondeError } from '../../support/errors.js';
import { entriesOfFrame } from '../../values/places.js';
import { dereference, isInTarget, type Value } from '../../values/value.js';
import { Combiner, lengthFrom, type Symbolic, truthFrom, unsupported } from './combiner.js';
import { SymbolicFrame } from './symbolic-frame.js';
import { below, binary, choice, constant, load, plus, type Term } from './term.js';

/**
 * The term is 0 only where the evaluator would say false at `pc`. If there is no such term, the
 * message of the `SondeError` says why. It reads no more of the process than code.
 */
export async function compileCondition(
  runtime: GoRuntime,
  pc: bigint,
  { source, root }: Expression,
): Promise<Term> {
  const { arch } = runtime.target;
  const fn = runtime.program.functionAt(pc);
  if (!['amd64', 'arm64'].includes(arch.name)) throw new SondeError(`the CPU is ${arch.name}`);
  if (!fn?.isGo || !runtime.hasTypes) throw new SondeError('the code is not Go with variables');
  return new Compiler(new SymbolicFrame(runtime, fn, pc), source).truth(root);
}

/** Walks the tree as `Evaluator` does. */
class Compiler {
  private readonly runtime: GoRuntime;
  private readonly scope: EvaluationScope;
  private readonly combiner: Combiner;

  constructor(
    private readonly frame: SymbolicFrame,
    private readonly source: string,
  ) {
    this.runtime = frame.runtime;
    this.scope = frame.scope;
    this.combiner = new Combiner(frame);
  }

  async truth(node: Node): Promise<Term> {
    return this.combiner.truth(await this.operand(node));
  }

  private async operand(node: Node): Promise<Symbolic> {
    const operand = await this.dispatch(node);
    if (!('type' in operand)) return operand;
    const { type, named, bits } = operand;
    if (type.dictionaryIndex !== undefined || type.name.includes(SHAPE_PREFIX))
      return unsupported('a value of a generic type');
    return named || bits ? this.refuse(node) : operand;
  }

  private async value(node: Node): Promise<Value> {
    const operand = await this.operand(node);
    return 'type' in operand ? operand : this.refuse(node);
  }

  private async dispatch(node: Node): Promise<Symbolic> {
    switch (node.kind) {
      case 'literal':
        return parseLiteral(node.literal, node.text);
      case 'name':
        return this.name(node.name);
      case 'group':
        return this.operand(node.inner);
      case 'unary':
        return this.unary(node);
      case 'binary':
        return this.binary(node);
      case 'selector':
        return this.selector(node);
      case 'index':
        return this.index(node);
      case 'call':
        return this.call(node);
      default:
        return this.refuse(node);
    }
  }

  private async name(name: string): Promise<Operand> {
    const found =
      (await this.variable(name)) ?? PREDECLARED.get(name) ?? (await this.scope.lookUpFixed(name));
    return found ?? unsupported(`${name}, which is no variable or constant here`);
  }

  /** A range's body also sees the variables of another frame, which takes a stack to find. */
  private async variable(name: string): Promise<Value | undefined> {
    const frame = await this.scope.frame();
    if (isRangeBody(frame.name) && name !== 'runtime' && !PREDECLARED.has(name)) {
      const [own, another] = entriesOfFrame(frame).filter((entry) =>
        [name, `&${name}`].includes(entry.name),
      );
      const isVisible = (await this.scope.bindings()).some((binding) => binding.name === name);
      if (!isVisible || another || own?.role === 'result')
        unsupported(`${name}, from outside the body of a range over a function`);
    }
    return this.scope.lookUp(name);
  }

  private async unary(node: NodeOf<'unary'>): Promise<Symbolic> {
    const { operator, operand } = node;
    if (operator !== '*' && operator !== '&')
      return this.combiner.unary(operator, await this.operand(operand));
    const value = await this.value(operand);
    const { type } = value;
    if (operator === '*')
      return type.kind === 'pointer' ? dereference(value, type.element) : this.refuse(node);
    if (!isInTarget(value)) return this.refuse(node);
    return this.frame.valueOf(pointerTo(type, 8), this.frame.addressTerm(value.address));
  }

  private async binary({ operator, left, right }: NodeOf<'binary'>): Promise<Symbolic> {
    if (operator !== '&&' && operator !== '||')
      return this.combiner.binary(operator, await this.operand(left), await this.operand(right));
    const [first, second] = [await this.truth(left), await this.truth(right)];
    return truthFrom(
      operator === '&&' ? choice(first, second, constant(0)) : choice(first, constant(1), second),
    );
  }

  private async selector(node: NodeOf<'selector'>): Promise<Operand> {
    const { operand, name } = node;
    const qualifier = qualifierOf(operand);
    const isPackage =
      qualifier !== undefined && !(operand.kind === 'name' && (await this.variable(qualifier)));
    if (isPackage) {
      if (qualifier === 'runtime' && name === 'curg') return this.goroutine();
      if (qualifier === 'runtime' && ['frameoff', 'threadid'].includes(name)) this.refuse(node);
      return (await this.scope.lookUpInPackage(qualifier, name)) ?? this.refuse(node);
    }
    const holder = await this.value(operand);
    const { type } = holder;
    // What a selector finds in any other depends on what the value is at the time.
    const isStruct = (type.kind === 'pointer' ? type.element : type).kind === 'struct';
    return isStruct ? memberOf(this.runtime, holder, name) : this.refuse(node);
  }

  /** The user's goroutine, also on a system stack. */
  private goroutine(): Value {
    const [g, m] = [this.runtime.type('runtime.g'), this.runtime.type('runtime.m')];
    const worker = load(plus({ kind: 'running-g' }, fieldPlace(g, 'm').offset));
    return this.frame.valueAt(g, load(plus(worker, fieldPlace(m, 'curg').offset)));
  }

  private async index(node: NodeOf<'index'>): Promise<Value> {
    const { frame } = this;
    const [first, extra] = node.indexes;
    const sequence = await this.value(node.operand);
    const { type } = sequence;
    const isArray = type.kind === 'array' && !type.isC && isInTarget(sequence);
    const hasHeader = type.kind === 'slice' || type.kind === 'string';
    if (!first || extra || !(isArray || hasHeader)) return this.refuse(node);
    const element = 'element' in type ? type.element : builtinType(this.runtime.memory, 'uint8');
    const [base, length] = isArray
      ? [frame.addressTerm(sequence.address), constant(type.length)]
      : [await frame.partOf(sequence, 0, 8), lengthFrom(await frame.partOf(sequence, 8, 8)).term];
    const index = below(await this.combiner.integer(await this.operand(first)), length);
    return frame.valueAt(element, binary('+', base, binary('*', index, constant(element.size))));
  }

  private async call(node: NodeOf<'call'>): Promise<Symbolic> {
    const { callee } = node;
    const [argument, extra] = node.args;
    if (!argument || extra || node.spreads) return this.refuse(node);
    if (callee.kind === 'name' && BUILTINS.includes(callee.name)) {
      const size = await this.measure(callee.name, await this.value(argument));
      return size ? lengthFrom(size) : this.refuse(node);
    }
    const type = await new Evaluator(this.scope, this.source).findType(callee);
    return type ? this.combiner.convert(await this.operand(argument), type) : this.refuse(node);
  }

  private async measure(builtin: string, value: Value): Promise<Term | undefined> {
    const { type } = value;
    const word = (index: number): Promise<Term> => this.frame.partOf(value, 8 * index, 8);
    if (builtin !== 'len' && builtin !== 'cap') return undefined;
    if (type.kind === 'slice' || type.kind === 'string') {
      // The evaluator needs it, and fails if it is optimised out.
      await word(0);
      if (builtin === 'len') return word(1);
      if (type.kind === 'string') return undefined;
      const capacity = await word(2);
      return choice(below(await word(1), plus(capacity, 1)), capacity, capacity);
    }
    if (type.kind !== 'chan' && (type.kind !== 'map' || builtin === 'cap')) return undefined;
    const fields = builtin === 'cap' ? ['dataqsiz'] : ['qcount', 'used', 'count'];
    const place = fields.map((field) => findFieldPlace(type.header, field)).find(Boolean);
    const header = await word(0);
    return place && choice(header, load(plus(header, place.offset)), constant(0));
  }

  private refuse({ start, end }: Node): never {
    return unsupported(this.source.slice(start, end));
  }
}
