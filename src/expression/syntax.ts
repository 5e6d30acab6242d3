// The tree of a Go expression. As in Go's own parser, a type is an expression too.

import { SondeError } from '../support/errors.js';

/** Offsets into the source text. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

export type LiteralKind = 'integer' | 'float' | 'imaginary' | 'rune' | 'string';

export type NodeBody =
  | { readonly kind: 'name'; readonly name: string }
  | { readonly kind: 'literal'; readonly literal: LiteralKind; readonly text: string }
  | { readonly kind: 'group'; readonly inner: Node }
  | { readonly kind: 'unary'; readonly operator: string; readonly operand: Node }
  | {
      readonly kind: 'binary';
      readonly operator: string;
      readonly left: Node;
      readonly right: Node;
    }
  | { readonly kind: 'selector'; readonly operand: Node; readonly name: string }
  /** More than one index makes it an instance of a generic type or function. */
  | { readonly kind: 'index'; readonly operand: Node; readonly indexes: readonly Node[] }
  | {
      readonly kind: 'slice';
      readonly operand: Node;
      readonly low?: Node;
      readonly high?: Node;
      readonly max?: Node;
    }
  | { readonly kind: 'assertion'; readonly operand: Node; readonly type: Node }
  /** It `spreads` if its last argument is followed by `...`. */
  | {
      readonly kind: 'call';
      readonly callee: Node;
      readonly args: readonly Node[];
      readonly spreads: boolean;
    }
  | { readonly kind: 'composite'; readonly type?: Node; readonly elements: readonly Element[] }
  /** A slice type has no length. */
  | { readonly kind: 'array-type'; readonly length?: Node; readonly element: Node }
  | { readonly kind: 'map-type'; readonly key: Node; readonly element: Node }
  | {
      readonly kind: 'chan-type';
      readonly keyword: 'chan' | 'chan<-' | '<-chan';
      readonly element: Node;
    }
  /** A struct, interface or function type, kept as its tokens without the spaces. */
  | { readonly kind: 'spelt-type'; readonly tokens: readonly string[] };

export type Node = NodeBody & Span;
export type NodeOf<Kind extends Node['kind']> = Extract<Node, { kind: Kind }>;

export interface Element {
  readonly key?: Node;
  readonly value: Node;
}

export interface Expression {
  readonly source: string;
  readonly root: Node;
}

export interface Statement extends Expression {
  readonly target?: Node;
}

/** Its message shows the expression, with the part that is wrong marked beneath. */
export class ExpressionError extends SondeError {
  override readonly name: string = 'ExpressionError';

  constructor(
    readonly reason: string,
    source: string,
    { start, end }: Span,
  ) {
    const marks = ' '.repeat(start) + '^'.repeat(Math.max(1, end - start));
    const isWhole = start === 0 && end === source.length;
    super(isWhole ? reason : `${reason}\n\t${source}\n\t${marks}`);
  }
}
