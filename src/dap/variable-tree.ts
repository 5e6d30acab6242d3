import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import type { FrameReference } from '../session/context.js';
import { holdsAddress } from '../session/inspection/expressions.js';
import type { Item } from '../session/inspection/item.js';
import type { Session } from '../session/session.js';
import { hex } from '../support/bytes.js';
import { ignoreFailure, SondeError } from '../support/errors.js';
import { formatVariable } from '../values/format.js';
import type { LoadLimits, Variable } from '../values/variable.js';
import type { CommonAttributes } from './attributes.js';
import { Handles } from './handles.js';

interface Page {
  readonly filter?: 'indexed' | 'named';
  readonly start?: number;
  readonly count?: number;
}

/** What an expression or a variable has in common with the other, on the wire. */
type Presentation = Omit<Dap.Variable, 'name'>;

interface Context {
  readonly session: Session;
  readonly attributes: CommonAttributes;
  readonly limits: LoadLimits;
}

interface Branch {
  readonly at: FrameReference;
  /** The expressions of the children that were sent, by the names that they were sent under. */
  readonly sent: Map<string, string | undefined>;
  read(page: Page): Promise<Dap.Variable[]>;
}

const MAX_SUMMARY_LENGTH = 256;
const MAX_PAGE_SIZE = 10_000;
const TEXT_TYPES = /^\[\d*\](uint8|int32)$/;

/** The values that the editor can open, until the program runs. */
export class VariableTree {
  private readonly branches = new Handles<Branch>('reference');

  private generation = 0;

  constructor(private readonly context: Context) {}

  clear(): void {
    this.branches.clear();
  }

  /** A call may move the stack, so a value that is opened afterwards is looked for again. */
  expire(): void {
    this.generation++;
  }

  addScope(at: FrameReference, read: () => Promise<Dap.Variable[]>): number {
    return this.branches.add({
      at,
      sent: new Map(),
      read: async ({ filter }) => (filter === 'indexed' ? [] : read()),
    });
  }

  /** An editor tells children apart by name alone, so two never share one. */
  async children(reference: number, page: Page): Promise<Dap.Variable[]> {
    const { read, sent } = this.branches.get(reference);
    return (await read(page)).map((child) => {
      let { name } = child;
      for (let copy = 2; sent.has(name) && sent.get(name) !== child.evaluateName; copy++)
        name = `${child.name} #${copy}`;
      sent.set(name, child.evaluateName);
      return { ...child, name };
    });
  }

  /** The expression for a child, and the frame that it belongs in. */
  async locate(
    reference: number,
    name: string,
  ): Promise<{ expression: string; at: FrameReference }> {
    const { sent, at } = this.branches.get(reference);
    if (!sent.has(name)) await this.children(reference, {});
    const expression = sent.get(name);
    if (expression) return { expression, at };
    throw new SondeError(
      sent.has(name) ? `${name} has no place in the program` : `there is no variable ${name} here`,
    );
  }

  list(items: readonly Item[], at: FrameReference): Dap.Variable[] {
    return items.map((item) => ({ name: item.name, ...this.present(item, at) }));
  }

  present(item: Item, at: FrameReference): Presentation {
    const { variable, expression, elementCount, hasMembers } = item;
    const { kind, type, children } = variable;
    const text = this.textOf(variable);
    const isCut = (hasMembers || elementCount > 0) && text.length > MAX_SUMMARY_LENGTH;
    const address = ['pointer', 'unsafe-pointer', 'slice', 'string'].includes(kind)
      ? variable.base
      : variable.address;
    return {
      value: isCut ? `${text.slice(0, MAX_SUMMARY_LENGTH).replace(/\p{Cs}$/u, '')}...` : text,
      type: kind === 'interface' && children[0] ? `${type}(${children[0].type})` : type,
      evaluateName: expression,
      variablesReference: hasMembers || elementCount > 0 ? this.addItem(item, at, 0) : 0,
      indexedVariables: Math.min(elementCount, 2 ** 31 - 1) || undefined,
      namedVariables: elementCount > 0 ? Number(hasMembers || !!summaryOf(item)) : undefined,
      // A small number is an offset in a buffer of the debugger's own.
      memoryReference: address > 0xffn ? hex(address) : undefined,
    };
  }

  textOf(variable: Variable): string {
    const { kind, value, bytes, length, view, symbol, unreadable } = variable;
    const text = formatVariable(variable);
    if (unreadable || view !== undefined) return text;
    if (kind === 'uint' && !symbol) return `${text} = ${hex(BigInt(value))}`;
    if (kind !== 'string' || !bytes || !this.context.attributes.showRawStrings) return text;
    return `${bytes}${length > bytes.length ? `...+${length - bytes.length} more` : ''}`;
  }

  private async renew(item: Item, at: FrameReference): Promise<Item> {
    const { session, limits } = this.context;
    const { expression } = item;
    if (expression && !holdsAddress(expression))
      return session.inspector.evaluate(expression, at, limits);
    throw new SondeError('a function call may have moved this value; open its scope again');
  }

  private addItem(known: Item, at: FrameReference, first: number): number {
    const { generation } = this;
    const read = async ({ filter, start = 0, count }: Page): Promise<Dap.Variable[]> => {
      const item = generation === this.generation ? known : await this.renew(known, at);
      const hasNamed = filter !== 'indexed' && first === 0 && (filter || start === 0);
      const named = hasNamed
        ? [...(await this.summaries(item, at)), ...this.list(await item.members(), at)]
        : [];
      if (filter === 'named') return named;
      const size = Math.min(count || this.context.limits.maxArrayValues, MAX_PAGE_SIZE);
      const elements = this.list(await item.elements(first + start, size), at);
      const next = first + start + size;
      if (size === count || next >= item.elementCount) return [...named, ...elements];
      // For an editor that does not ask by the page.
      const rest = { name: `[${next}:]`, value: `${item.elementCount - next} more` };
      return [...named, ...elements, { ...rest, variablesReference: this.addItem(item, at, next) }];
    };
    return this.branches.add({ at, sent: new Map(), read });
  }

  private async summaries(item: Item, at: FrameReference): Promise<Dap.Variable[]> {
    const { session, limits } = this.context;
    const name = summaryOf(item);
    if (!name) return [];
    const summary = await session.inspector
      .evaluate(`${name}(${item.expression})`, at, limits)
      .catch(ignoreFailure);
    return summary ? [{ name: `${name}()`, ...this.present(summary, at) }] : [];
  }
}

/** The function whose result is shown above the elements. */
function summaryOf({
  variable: { kind, realType },
  expression,
  elementCount,
}: Item): string | undefined {
  if (!expression || elementCount === 0) return undefined;
  if (kind === 'map') return 'len';
  return TEXT_TYPES.test(realType) && elementCount <= 1 << 20 ? 'string' : undefined;
}
