// Public: the entry point `sonde-debugger`.

import * as starting from './facade/starting.js';
import type {
  AttachOptions,
  ConnectOptions,
  CoreOptions,
  LaunchOptions,
  ReplayOptions,
} from './options.js';
import type { Session } from './session.js';

export type * from './data.js';
export * from './errors.js';
export type * from './options.js';
export type * from './session.js';
export type * from './system-calls.js';

/** Starts a program, and holds it before its first instruction. */
export function launch(options: LaunchOptions): Promise<Session> {
  return starting.launch(options);
}

/** Stops a process of this machine, which runs on when the session is closed. */
export function attach(options: AttachOptions): Promise<Session> {
  return starting.attach(options);
}

/** Reaches a stub that is running already, such as gdbserver on a board. */
export function connect(options: ConnectOptions): Promise<Session> {
  return starting.connect(options);
}

/** Opens a recording that rr has made, at its start. */
export function replay(options: ReplayOptions): Promise<Session> {
  return starting.replay(options);
}

/** Opens a core file. It can be read like a stopped program, and cannot run. */
export function openCore(options: CoreOptions): Promise<Session> {
  return starting.openCore(options);
}
