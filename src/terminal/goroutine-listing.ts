import type { Config } from '../config/keys.js';
import type { LocationKind } from '../session/goroutine-facts.js';
import type { GoroutineInfo } from '../session/goroutines.js';
import type { Location } from '../session/locations.js';
import { hex } from '../support/bytes.js';
import { quoteString } from '../values/go-text.js';
import { functionLabel, place } from './layout.js';
import { listStack } from './stack-listing.js';

/** Which of a goroutine's locations a list shows. */
export interface ShownLocation {
  readonly kind: LocationKind;
  readonly heading: string;
}

export function describeLocation(location: Location, config: Config): string {
  return `${place(location, config)} ${functionLabel(location.functionName)} (${hex(location.pc)})`;
}

export function describeGoroutine(
  { id, current, user, go, start }: GoroutineInfo,
  config: Config,
): string {
  const places = Object.entries({ Runtime: current, User: user, Go: go, Start: start });
  return `Goroutine ${id}:${places.map(([label, location]) => `\n\t${label}: ${describeLocation(location, config)}`).join('')}`;
}

/** One goroutine of a list. */
export function describeEntry(
  goroutine: GoroutineInfo,
  shown: ShownLocation,
  isSelected: boolean,
  indent: string,
  config: Config,
): string {
  const { id, thread, waitReason, waitSince, labels = [], stack, unreadable } = goroutine;
  const summary = [
    `${indent}${isSelected ? '*' : ' '} Goroutine ${id} -`,
    `${shown.heading}: ${describeLocation(goroutine[shown.kind], config)}`,
    thread && `(thread ${thread})`,
    waitReason && `[${waitReason}${waitSince > 0n ? ` ${waitSince}` : ''}]`,
    unreadable && `(unreadable ${unreadable})`,
  ];
  const lines = [summary.filter(Boolean).join(' ')];
  const pairs = [...labels].map(([key, value]) => `${quote(key)}:${quote(value)}`);
  if (pairs.length > 0) lines.push(`${indent}\tLabels: ${pairs.join(', ')}`);
  if (stack) lines.push(listStack(stack, config, `${indent}\t`));
  return lines.join('\n');
}

/** A label's value is the program's text. */
export function describeGroupName(name: string): string {
  return /\p{C}/u.test(name) ? quote(name) : name;
}

function quote(text: string): string {
  return quoteString(Buffer.from(text));
}
