import {
  type Element,
  type Expression,
  ExpressionError,
  type Node,
  type NodeBody,
  type Statement,
} from './syntax.js';
import { type Token, tokenize } from './tokens.js';

/** Loosest first. */
const PRECEDENCE = [
  ['||'],
  ['&&'],
  ['==', '!=', '<', '<=', '>', '>='],
  ['+', '-', '|', '^'],
  ['*', '/', '%', '<<', '>>', '&', '&^'],
];
const UNARY_OPERATORS = ['+', '-', '!', '^', '*', '&', '<-'];
const TYPE_KEYWORDS = ['map', 'chan', 'struct', 'interface', 'func'];
const CLOSERS = new Map([
  ['(', ')'],
  ['[', ']'],
  ['{', '}'],
]);
/** Keeps the parser and the evaluator off the end of the stack. */
const MAX_NESTING = 200;
const MAX_TOKENS = 2000;

export function parseExpression(source: string): Expression {
  return { source, root: new Parser(source).parseWhole() };
}

/** An expression, or an assignment of one to `target`. */
export function parseStatement(source: string): Statement {
  return { source, ...new Parser(source).parseStatement() };
}

/** Recursive descent over the expression and type grammar of the Go specification. */
class Parser {
  private readonly tokens: Token[];
  private position = 0;
  private nesting = 0;

  constructor(private readonly source: string) {
    this.tokens = tokenize(source);
    if (this.tokens.length > MAX_TOKENS) this.fail('the expression is too long');
  }

  parseWhole(): Node {
    const root = this.expression();
    if (this.next.kind !== 'end') this.expected('an operator or the end');
    return root;
  }

  parseStatement(): Omit<Statement, 'source'> {
    if (!this.tokens.some(({ text }) => text === '=')) return { root: this.parseWhole() };
    const target = this.expression();
    this.require('=');
    return { target, root: this.parseWhole() };
  }

  private expression(loosest = 0): Node {
    let left = this.nested(() => this.unary());
    for (;;) {
      const operator = this.next.kind === 'operator' ? this.next.text : '';
      const level = PRECEDENCE.findIndex((operators) => operators.includes(operator));
      if (level < loosest) return left;
      this.position++;
      const right = this.expression(level + 1);
      left = this.node(left, { kind: 'binary', operator, left, right });
    }
  }

  private unary(): Node {
    const first = this.next;
    if (!UNARY_OPERATORS.includes(first.text) || this.startsReceiveOnlyChan())
      return this.primary();
    this.position++;
    const operand = this.nested(() => this.unary());
    return this.node(first, { kind: 'unary', operator: first.text, operand });
  }

  private primary(): Node {
    let operand = this.operand();
    for (;;) {
      if (this.accept('.')) operand = this.node(operand, this.selection(operand));
      else if (this.accept('[')) operand = this.node(operand, this.indexing(operand));
      else if (this.accept('(')) operand = this.node(operand, this.call(operand));
      else if (this.next.text === '{') operand = this.composite(operand);
      else return operand;
    }
  }

  private call(callee: Node): NodeBody {
    let spreads = false;
    const args = this.list(')', () => {
      if (spreads) this.expected('")" after "..."');
      const argument = this.expression();
      spreads = this.accept('...');
      return argument;
    });
    return { kind: 'call', callee, args, spreads };
  }

  private operand(): Node {
    const first = this.next;
    if (first.text === '[' || TYPE_KEYWORDS.includes(first.text) || this.startsReceiveOnlyChan()) {
      return this.type();
    }
    if (this.accept('(')) {
      const inner = this.expression();
      this.require(')');
      return this.node(first, { kind: 'group', inner });
    }
    if (first.kind === 'operator' || first.kind === 'end') return this.expected('an operand');
    this.position++;
    if (first.kind === 'name') return this.node(first, { kind: 'name', name: first.text });
    return this.node(first, { kind: 'literal', literal: first.kind, text: first.text });
  }

  private selection(operand: Node): NodeBody {
    if (this.accept('(')) {
      const type = this.type();
      this.require(')');
      return { kind: 'assertion', operand, type };
    }
    const { kind, text } = this.next;
    if (kind !== 'name') this.expected('a field name');
    this.position++;
    return { kind: 'selector', operand, name: text };
  }

  private indexing(operand: Node): NodeBody {
    const bound = (): Node | undefined =>
      this.next.text === ':' || this.next.text === ']' ? undefined : this.expression();
    const low = bound();
    if (this.accept(':')) {
      const high = bound();
      const max = high && this.accept(':') ? this.expression() : undefined;
      this.require(']');
      return { kind: 'slice', operand, low, high, max };
    }
    const indexes = [low ?? this.expected('an index')];
    while (this.accept(',')) indexes.push(this.expression());
    this.require(']');
    return { kind: 'index', operand, indexes };
  }

  private composite(type?: Node): Node {
    const first = type ?? this.next;
    this.require('{');
    const part = (): Node =>
      this.next.text === '{' ? this.nested(() => this.composite()) : this.expression();
    const elements = this.list('}', (): Element => {
      const head = part();
      return this.accept(':') ? { key: head, value: part() } : { value: head };
    });
    return this.node(first, { kind: 'composite', type, elements });
  }

  private type(): Node {
    const first = this.next;
    return this.nested(() => this.node(first, this.typeBody()));
  }

  private typeBody(): NodeBody {
    if (this.accept('*')) return { kind: 'unary', operator: '*', operand: this.type() };
    if (this.accept('[')) {
      const length = this.next.text === ']' ? undefined : this.expression();
      this.require(']');
      return { kind: 'array-type', length, element: this.type() };
    }
    if (this.accept('map')) {
      this.require('[');
      const key = this.type();
      this.require(']');
      return { kind: 'map-type', key, element: this.type() };
    }
    if (this.next.text === 'chan' || this.startsReceiveOnlyChan()) {
      const receives = this.accept('<-');
      this.position++;
      const keyword = receives ? '<-chan' : this.accept('<-') ? 'chan<-' : 'chan';
      return { kind: 'chan-type', keyword, element: this.type() };
    }
    return TYPE_KEYWORDS.includes(this.next.text) ? this.speltType() : this.namedType();
  }

  private namedType(): Node {
    const { kind, text } = this.next;
    if (kind !== 'name' && kind !== 'string' && text !== '(') this.expected('a type');
    let type = this.operand();
    if (this.accept('.')) type = this.node(type, this.selection(type));
    if (!this.accept('[')) return type;
    return this.node(type, {
      kind: 'index',
      operand: type,
      indexes: this.list(']', () => this.type()),
    });
  }

  private speltType(): NodeBody {
    const first = this.position;
    const isFunction = this.accept('func');
    if (!isFunction) this.position++;
    this.skipBracketed(isFunction ? '(' : '{');
    if (isFunction && this.next.text === '(') this.skipBracketed('(');
    else if (isFunction && (this.next.kind === 'name' || ['*', '['].includes(this.next.text))) {
      this.type();
    }
    const tokens = this.tokens.slice(first, this.position).map(({ text }) => text);
    return { kind: 'spelt-type', tokens };
  }

  private skipBracketed(opener: string): void {
    const closer = CLOSERS.get(opener) ?? '';
    this.require(opener);
    while (!this.accept(closer)) {
      const { kind, text } = this.next;
      if (kind === 'end') this.expected(`"${closer}"`);
      if (CLOSERS.has(text)) this.nested(() => this.skipBracketed(text));
      else this.position++;
    }
  }

  private list<T>(closer: string, item: () => T): T[] {
    const items: T[] = [];
    while (!this.accept(closer)) {
      items.push(item());
      if (this.next.text !== closer && !this.accept(',')) this.expected(`"," or "${closer}"`);
    }
    return items;
  }

  private get next(): Token {
    return this.tokens[Math.min(this.position, this.tokens.length - 1)] as Token;
  }

  private startsReceiveOnlyChan(): boolean {
    return this.next.text === '<-' && this.tokens[this.position + 1]?.text === 'chan';
  }

  private accept(text: string): boolean {
    if (this.next.text !== text) return false;
    this.position++;
    return true;
  }

  private require(text: string): void {
    if (!this.accept(text)) this.expected(`"${text}"`);
  }

  private nested<T>(parse: () => T): T {
    if (++this.nesting > MAX_NESTING) this.fail('the expression is nested too deeply');
    const parsed = parse();
    this.nesting--;
    return parsed;
  }

  /** Spans from `first` to the last token taken. */
  private node(first: { readonly start: number }, body: NodeBody): Node {
    return { ...body, start: first.start, end: this.tokens[this.position - 1]?.end ?? 0 };
  }

  private expected(what: string): never {
    const { kind, text } = this.next;
    return this.fail(`expected ${what}, found ${kind === 'end' ? 'the end' : `"${text}"`}`);
  }

  private fail(reason: string): never {
    throw new ExpressionError(reason, this.source, this.next);
  }
}
