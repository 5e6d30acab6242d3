// Public: system calls that a stopped process is made to run, on Linux on amd64 and arm64.

import type { WaitOptions } from './options.js';

/** A string or bytes go by address, the string with a NUL added. `{ size }` is room for output. */
export type SystemCallArgument = number | bigint | string | Uint8Array | { readonly size: number };

export interface SystemCallResult {
  /** -1 if the call failed. */
  readonly value: bigint;
  /** Linux's number for the failure, or 0. */
  readonly errno: number;
  /** What each `{ size }` among the arguments holds now. */
  readonly outputs: readonly Uint8Array[];
}

export interface FlagOptions extends WaitOptions {
  /** Linux's flags for that call. */
  readonly flags?: number;
}

export interface SocketMessage {
  readonly data: Uint8Array;
  /** Descriptors that travel with it, by their numbers in the process. */
  readonly fds?: readonly number[];
}

/** A descriptor of this Node.js process, or of the one that is debugged. */
export type OwnedDescriptor = { readonly ours: number } | { readonly theirs: number };

/** Apart from `call`, each rejects with `SystemCallError` if the kernel refuses. */
export interface SystemCalls {
  /** By name or number. */
  call(
    call: string | number,
    args?: readonly SystemCallArgument[],
    options?: WaitOptions,
  ): Promise<SystemCallResult>;
  /** The most bytes that the arguments of one call may take: 64 KiB at first. */
  setWorkingMemory(size: number, options?: WaitOptions): Promise<void>;

  getpid(options?: WaitOptions): Promise<number>;
  close(fd: number, options?: WaitOptions): Promise<void>;
  dup3(from: number, to: number, options?: FlagOptions): Promise<number>;
  /** By default, a Unix stream socket. */
  socket(
    options?: WaitOptions & {
      readonly domain?: number;
      readonly type?: number;
      readonly protocol?: number;
    },
  ): Promise<number>;
  /** `path` is that of a Unix socket, or `@` and an abstract name. */
  bind(fd: number, path: string, options?: WaitOptions): Promise<void>;
  connect(fd: number, path: string, options?: WaitOptions): Promise<void>;
  listen(fd: number, options?: WaitOptions & { readonly backlog?: number }): Promise<void>;
  accept(fd: number, options?: FlagOptions): Promise<number>;
  /** Gives the number of bytes that were sent. */
  sendmsg(fd: number, message: SocketMessage, options?: FlagOptions): Promise<number>;
  /** Takes up to 4,096 bytes and 16 descriptors by default. */
  recvmsg(
    fd: number,
    options?: FlagOptions & { readonly size?: number; readonly maxFds?: number },
  ): Promise<Required<SocketMessage> & { readonly flags: number }>;

  descriptors(options?: WaitOptions): Promise<{ readonly fd: number; readonly file: string }[]>;
  /** Points a descriptor at a file, which the process opens itself. */
  redirect(fd: number, path: string, options?: WaitOptions): Promise<void>;
  /** Our own descriptors for the process's, or -1 for one that it lacks. You close them. */
  getFds(fds: readonly number[], options?: WaitOptions): Promise<number[]>;
  /** Installs our descriptor `ours` in the process, under the number `theirs`. */
  setFd(theirs: number, ours: number, options?: WaitOptions): Promise<void>;
  isSameFile(
    left: OwnedDescriptor,
    right: OwnedDescriptor,
    options?: WaitOptions,
  ): Promise<boolean>;
}
