// Public: the ways to start a session.

/** Whichever of the two comes first ends the wait. With neither, it has no end. */
export interface WaitOptions {
  /** In milliseconds. */
  readonly timeout?: number;
  readonly signal?: AbortSignal;
}

export type Backend = 'default' | 'gdbserver' | 'lldb' | 'debugserver' | 'qemu' | 'rr';

/** A Go package to compile for debugging. */
export interface Build {
  /** As `go build` takes it, such as `./cmd/server`. */
  readonly package: string;
  /** Where the go command runs, and by default the program too. */
  readonly cwd?: string;
  /** Builds the package's tests, which then run in its folder. */
  readonly test?: boolean;
  /** Leaves optimisation and inlining on. */
  readonly optimize?: boolean;
  readonly flags?: readonly string[];
  /** Added to the go command's environment, as `GOARCH` might be. `undefined` removes one. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** The go command to use, if not the one on PATH. */
  readonly go?: string;
}

/** How to run rr. */
export interface Rr {
  /** The rr to use, if not the one on PATH. */
  readonly path?: string;
  /** For both of rr's commands, unless one starts with `record:` or `replay:`. */
  readonly args?: readonly string[];
}

export interface LaunchOptions extends WaitOptions {
  /** The path of a binary, or a package to build. */
  readonly program: string | Build;
  readonly args?: readonly string[];
  readonly cwd?: string;
  /** Added to this process's environment. `undefined` removes one. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** All that its stdin holds. By default, nothing. */
  readonly input?: string | Uint8Array;
  /** `capture` by default. `merge` captures stderr as part of stdout, and so keeps their order. */
  readonly output?: 'capture' | 'merge' | 'inherit' | 'ignore';
  readonly backend?: Backend;
  /** For the backend `rr`. */
  readonly rr?: Rr;
  /** Builds for that machine, and runs the program there. `args` are for the ssh command. */
  readonly ssh?: { readonly host: string; readonly args?: readonly string[] };
}

export interface AttachOptions extends WaitOptions {
  readonly pid: number;
  /** A copy of its binary, if the one that it runs has no debug information. */
  readonly executable?: string;
  readonly backend?: Backend;
}

export interface ConnectOptions extends WaitOptions {
  /** That of a stub: `host:port`, a Unix socket, a serial device, or `| shell command`. */
  readonly address: string;
  /** A local copy of the program. Without it, the program is fetched from the target. */
  readonly executable?: string;
  /** For a serial device. */
  readonly baud?: number;
  /** A folder with copies of the target's libraries, under their paths there. */
  readonly sysroot?: string;
  /** For a stub that has no process: the program to start, as the target names it. */
  readonly run?: string;
  readonly args?: readonly string[];
  readonly cwd?: string;
  /** For a stub that has no process: the one to attach to. */
  readonly pid?: number;
}

export interface ReplayOptions extends WaitOptions {
  /** The folder that `rr record` wrote. */
  readonly trace: string;
  /** The recorded process to debug, if not the first. */
  readonly pid?: number;
  readonly rr?: Rr;
}

export interface CoreOptions extends WaitOptions {
  /** The very build that the process ran. */
  readonly executable: string;
  readonly core: string;
  /** A folder with copies of the process's libraries, under the paths that it had them by. */
  readonly sysroot?: string;
}
