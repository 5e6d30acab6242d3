import { SondeError } from '../../support/errors.js';

const TESTS = {
  '==': (hits, operand) => hits === operand,
  '!=': (hits, operand) => hits !== operand,
  '>=': (hits, operand) => hits >= operand,
  '<=': (hits, operand) => hits <= operand,
  '>': (hits, operand) => hits > operand,
  '<': (hits, operand) => hits < operand,
  '%': (hits, operand) => hits % operand === 0,
} satisfies Record<string, (hits: number, operand: number) => boolean>;

export interface HitCondition {
  readonly operator: keyof typeof TESTS;
  readonly operand: number;
  readonly isPerGoroutine: boolean;
}

/** A bare number means `==`. */
export function parseHitCondition(text: string, isPerGoroutine: boolean): HitCondition {
  const [, operator = '==', digits] = /^\s*([=!<>]=|[<>%])?\s*(\d{1,15})\s*$/.exec(text) ?? [];
  if (!digits || (operator === '%' && Number(digits) === 0)) {
    throw new SondeError(
      `"${text}" is not a hit count condition; write one such as "> 3", "== 10" or "% 2"`,
    );
  }
  return {
    operator: operator as HitCondition['operator'],
    operand: Number(digits),
    isPerGoroutine,
  };
}

export function isSatisfied({ operator, operand }: HitCondition, hits: number): boolean {
  return TESTS[operator](hits, operand);
}
