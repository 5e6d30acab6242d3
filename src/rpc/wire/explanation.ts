// The answer of `why`, to the wire and back.

import type { Explanation, ObjectKind, Operation } from '../../session/why/explanation.js';
import {
  bool,
  extension,
  int,
  list,
  type Sparse,
  string,
  struct,
  uint64,
  type ValueOf,
} from './schema.js';
import { locationFromWire, locationToWire, stackFromWire, stackToWire } from './stacks.js';
import { Location, Stackframe } from './types.js';

const goroutines = list(int);
const place = { frame: int, functionName: string };

const Group = struct({
  goroutines,
  state: string,
  stack: list(Stackframe),
  createdBy: extension(Location),
  waits: list(
    struct({
      operation: string,
      object: int,
      goroutines,
      name: extension(struct({ ...place, expression: string })),
    }),
  ),
  omittedWaits: int,
});

const AwaitedObject = struct({
  kind: string,
  address: uint64,
  type: string,
  state: extension(string),
  global: extension(string),
  references: list(struct({ goroutines, ...place, expression: extension(string) })),
});

export type WireExplanation = ValueOf<typeof WireExplanation>;
export const WireExplanation = struct({
  groups: list(Group),
  objects: list(AwaitedObject),
  omittedGoroutines: int,
  isSearchPartial: bool,
});

export function explanationToWire(explanation: Explanation): Sparse<WireExplanation> {
  const groups = explanation.groups.map((group) => ({
    ...group,
    stack: stackToWire(group.stack),
    createdBy: group.createdBy && locationToWire(group.createdBy),
  }));
  return { ...explanation, groups };
}

export function explanationFromWire(sent: WireExplanation): Explanation {
  const groups = sent.groups.map((group) => ({
    ...group,
    stack: stackFromWire(group.stack),
    createdBy: group.createdBy && locationFromWire(group.createdBy),
    waits: group.waits.map((wait) => ({ ...wait, operation: wait.operation as Operation })),
  }));
  const objects = sent.objects.map((object) => ({ ...object, kind: object.kind as ObjectKind }));
  return { ...sent, groups, objects };
}
