// Public: what the `sonde` fixture offers.

import type {
  AttachOptions,
  Build,
  ConnectOptions,
  CoreOptions,
  LaunchOptions,
  ReplayOptions,
  WaitOptions,
} from '../library/options.js';
import type { Session } from '../library/session.js';

/** The library's functions, for sessions that are closed when the test ends, however it does. */
export interface Harness {
  /** Resolves to the binary's path. Tests that ask for the same build share it. */
  build(build: Build, options?: WaitOptions): Promise<string>;
  /** A package is built as `build` does it. */
  launch(options: LaunchOptions): Promise<Session>;
  attach(options: AttachOptions): Promise<Session>;
  connect(options: ConnectOptions): Promise<Session>;
  replay(options: ReplayOptions): Promise<Session>;
  openCore(options: CoreOptions): Promise<Session>;
}

export interface Fixtures {
  sonde: Harness;
  /** What `sonde.launch` starts from. Provide it to run a suite on another backend or machine. */
  launchDefaults: Partial<Omit<LaunchOptions, 'program' | 'signal'>>;
}
