import type { Crash as SessionCrash } from '../../session/crash.js';
import {
  bool,
  extension,
  int,
  type Sparse,
  string,
  struct,
  uint64,
  type ValueOf,
} from './schema.js';
import { locationFromWire, locationToWire } from './stacks.js';
import { Location } from './types.js';

export const DumpState = struct({
  Dumping: bool,
  AllDone: bool,
  ThreadsDone: int,
  ThreadsTotal: int,
  MemDone: uint64,
  MemTotal: uint64,
  Err: string,
});
export type DumpState = ValueOf<typeof DumpState>;

export const Crash = struct({
  Kind: string,
  Message: extension(string),
  Signal: extension(struct({ Name: string, Meaning: string, Address: extension(uint64) })),
  ThreadID: int,
  GoroutineID: int,
  Frame: int,
  Location: extension(Location),
});
type Crash = ValueOf<typeof Crash>;

export function crashToWire({ signal, location, ...crash }: SessionCrash): Sparse<Crash> {
  return {
    Kind: crash.kind,
    Message: crash.message,
    Signal: signal && { Name: signal.name, Meaning: signal.meaning, Address: signal.address },
    ThreadID: crash.thread,
    GoroutineID: crash.goroutine,
    Frame: crash.frame,
    Location: location && locationToWire(location),
  };
}

export function crashFromWire({ Signal, Location: location, ...crash }: Crash): SessionCrash {
  return {
    kind: crash.Kind as SessionCrash['kind'],
    message: crash.Message,
    signal: Signal && { name: Signal.Name, meaning: Signal.Meaning, address: Signal.Address },
    thread: crash.ThreadID,
    goroutine: crash.GoroutineID || undefined,
    frame: crash.Frame,
    location: location && locationFromWire(location),
  };
}
