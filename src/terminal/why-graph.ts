// An explanation of a hang, in Graphviz's language.

import type { Config } from '../config/keys.js';
import type { AwaitedObject, Explanation, StackGroup } from '../session/why/explanation.js';
import { hex } from '../support/bytes.js';
import { groupBy } from '../support/collections.js';
import { functionLabel, place } from './layout.js';
import { printable } from './output.js';
import { framesOfInterest, nameGoroutines } from './why-listing.js';

/**
 * Solid edges lead from goroutines to what they wait for, and dashed ones on to the goroutines
 * that refer to it, so that a deadlock is a ring.
 */
export function waitGraph({ groups, objects }: Explanation, config: Config): string {
  const lines: string[] = [];
  const nodeOf = new Map<number, string>();
  for (const group of groups) {
    for (const goroutines of splitByWaits(group)) {
      const node = `g${goroutines[0]}`;
      for (const id of goroutines) nodeOf.set(id, node);
      const heading = `${nameGoroutines(goroutines)} [${group.state}]`;
      lines.push(`${node} [shape=box, label=${quote(heading, ...placeOf(group, config))}]`);
    }
  }
  const nodesOf = (ids: readonly number[]): string[] => [
    ...new Set(ids.flatMap((id) => nodeOf.get(id) ?? [])),
  ];
  for (const { goroutines, object, operation, name } of groups.flatMap(({ waits }) => waits)) {
    const label = quote([operation, name?.expression].filter(Boolean).join(' '));
    for (const node of nodesOf(goroutines)) lines.push(`${node} -> o${object} [label=${label}]`);
  }
  for (const [index, object] of objects.entries()) {
    lines.push(`o${index} [label=${labelOf(object)}]`);
    for (const { goroutines, expression } of object.references) {
      const style = expression ? `style=dashed, label=${quote(expression)}` : 'style=dotted';
      for (const node of nodesOf(goroutines)) lines.push(`o${index} -> ${node} [${style}]`);
    }
  }
  return ['digraph waits {', ...lines.map((line) => `  ${line};`), '}'].join('\n');
}

/** Two goroutines with one stack can wait for each other's locks, and are then two nodes. */
function splitByWaits({ goroutines, waits }: StackGroup): number[][] {
  const queues = waits.map((wait) => new Set(wait.goroutines));
  return [...groupBy(goroutines, (id) => queues.map((queue) => queue.has(id)).join()).values()];
}

function placeOf(group: StackGroup, config: Config): string[] {
  const frames = framesOfInterest(group).map(([, frame]) => frame);
  const frame = frames.find(({ functionName }) => !functionName.startsWith('sync.')) ?? frames[0];
  return frame ? [functionLabel(frame.functionName), place(frame, config)] : [];
}

function labelOf({ global, type, address, state }: AwaitedObject): string {
  return quote(global, `${type} ${hex(address)}`, state);
}

/** Graphviz reads both backslash escapes and HTML entities in a label. */
function quote(...lines: (string | undefined)[]): string {
  const escaped = lines.flatMap((line) =>
    line ? printable(line).replace(/["\\]/g, '\\$&').replaceAll('&', '&amp;') : [],
  );
  return `"${escaped.join('\\n')}"`;
}
