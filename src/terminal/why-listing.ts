// An explanation of a hang, as text.

import type { Config } from '../config/keys.js';
import { isPrivateRuntime } from '../goruntime/names.js';
import type { Location } from '../session/locations.js';
import type {
  AwaitedObject,
  Explanation,
  Operation,
  Reference,
  StackGroup,
  Wait,
} from '../session/why/explanation.js';
import { hex } from '../support/bytes.js';
import { functionLabel, place } from './layout.js';

const MAX_IDS = 6;
const MAX_FRAMES = 12;
const MAX_REFERENCES = 5;
const PURPOSES: Record<Operation, string> = {
  send: 'to send on',
  receive: 'to receive from',
  lock: 'to lock',
  'read-lock': 'to read-lock',
  read: 'to read from',
  write: 'to write to',
  wait: 'for',
};

export function listExplanation(explanation: Explanation, config: Config): string {
  const { groups, objects, omittedGoroutines, isSearchPartial } = explanation;
  const total = groups.reduce((sum, { goroutines }) => sum + goroutines.length, 0);
  const isLock = ({ kind }: AwaitedObject): boolean => kind === 'mutex' || kind === 'rwmutex';
  const notes = [
    `[${counted(total, 'goroutine')} in ${counted(groups.length, 'group')}` +
      `${omittedGoroutines ? `, and ${omittedGoroutines} of the runtime's own` : ''}]`,
    objects.some(isLock) && 'Go does not record who holds a lock: a reference is only a lead.',
    isSearchPartial && 'The search for references was cut short, so some may be missing.',
  ];
  return [
    ...groups.map((group) => listGroup(group, objects, config)),
    notes.filter(Boolean).join('\n'),
  ].join('\n\n');
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** Such as "goroutine 7", or "9 goroutines (4, 5, 6, 7, 8, 9, ...)". */
export function nameGoroutines(ids: readonly number[]): string {
  if (ids.length === 1) return `goroutine ${ids[0]}`;
  const shown = [...ids.slice(0, MAX_IDS), ...(ids.length > MAX_IDS ? ['...'] : [])];
  return `${ids.length} goroutines (${shown.join(', ')})`;
}

/** A frame that the source has no call for. */
export function isMachinery(name: string): boolean {
  return (
    isPrivateRuntime(name) || /^internal\/|\.runtime_|\.gowrap\d+$|^sync\..*\.lockSlow$/.test(name)
  );
}

/** With their indices, and without the runtime's, unless there is nothing else. */
export function framesOfInterest({ stack: { frames } }: StackGroup): [number, Location][] {
  const all = [...frames.entries()];
  const kept = all.filter(([, { functionName }]) => !isMachinery(functionName));
  return kept.length > 0 ? kept : all;
}

function listGroup(group: StackGroup, objects: Explanation['objects'], config: Config): string {
  const { goroutines, state, stack, createdBy, waits, omittedWaits } = group;
  const describe = (location: Location): string =>
    `${functionLabel(location.functionName)} at ${place(location, config)}`;
  const frames = framesOfInterest(group);
  const lines = [
    `${nameGoroutines(goroutines).replace(/^g/, 'G')} [${state}]`,
    ...frames
      .slice(0, MAX_FRAMES)
      .map(([index, frame]) => `  ${String(index).padStart(4)}  ${describe(frame)}`),
    (frames.length > MAX_FRAMES || stack.isTruncated) && '        ...',
    stack.error && `        error: ${stack.error}`,
    createdBy && `        created by ${describe(createdBy)}`,
    ...waits.flatMap((wait) => {
      const object = objects[wait.object];
      return object ? listWait(wait, object, wait.goroutines.length === goroutines.length) : [];
    }),
    omittedWaits > 0 && `  and ${counted(omittedWaits, 'more wait')} like these`,
  ];
  return lines.filter(Boolean).join('\n');
}

function listWait(wait: Wait, object: AwaitedObject, isOfAll: boolean): string[] {
  const { goroutines, operation, name } = wait;
  const { type, address, state, global, references } = object;
  const who = isOfAll ? '' : `${nameGoroutines(goroutines)} `;
  const verb = goroutines.length === 1 ? 'waits' : 'wait';
  const names = [name && `${name.expression} (frame ${name.frame})`, global].filter(Boolean);
  const what = `${type} ${hex(address)}${state ? `, ${state}` : ''}`;
  const hidden = references.slice(MAX_REFERENCES).flatMap((reference) => reference.goroutines);
  return [
    `  ${who}${verb} ${PURPOSES[operation]} ${names.length > 0 ? `${names.join(' = ')}: ` : ''}${what}`,
    ...references
      .slice(0, MAX_REFERENCES)
      .map((reference) => `    ${describeReference(reference)}`),
    ...(hidden.length > 0 ? [`    and ${nameGoroutines(hidden)} besides`] : []),
    ...(references.length === 0 ? ['    no reference to it was found in another goroutine'] : []),
  ];
}

function describeReference({ goroutines, frame, functionName, expression }: Reference): string {
  const [refers, has] = goroutines.length === 1 ? ['refers', 'has'] : ['refer', 'have'];
  const how = expression
    ? `${refers} to it as ${expression}`
    : `${has} its address, perhaps stale,`;
  return `${nameGoroutines(goroutines)} ${how} in ${functionName} (frame ${frame})`;
}
