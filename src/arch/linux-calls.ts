// What Linux's system calls write to their caller's memory. To name too much does no harm.

import type { Architecture } from './architecture.js';
import type { Span } from './effects.js';
import { linuxCallNumbers } from './linux-numbers.js';

type Arguments = (index: number) => bigint;

export interface CallEffect {
  readonly mayChange: readonly Span[];
  /** It is how a thread lets others run. */
  readonly yields?: boolean;
  /** It sleeps for as long as the 32 bits there hold the value. */
  readonly sleepsWhile?: { readonly address: bigint; readonly value: bigint };
  /** It maps this many bytes, at the address that it returns. */
  readonly maps?: number;
  readonly startsThread?: boolean;
  readonly returnsFromSignal?: boolean;
}

/** Undefined if what the call does with these arguments is not known. */
type Describer = (argument: Arguments) => CallEffect | undefined;

/** A pointer argument, and the size of what it points to. */
type Output = readonly [pointer: number, size: number | ((argument: Arguments) => bigint)];

const PAGE = 4096n;
const [TIME, STAT, SOCKET_ADDRESS, USAGE, SIGNAL_INFO] = [16, 144, 128, 144, 128];
const [MAP_SHARED, MAP_FIXED] = [0x1n, 0x10n];
const CLONE_THREAD = 0x10000n;
/** The flags that have the kernel write a descriptor or a thread's id, now or later. */
const CLONE_WRITES = 0x1301000n;
/** Those that take effect at once, or never change what is read. */
const PLAIN_ADVICE = [0n, 1n, 2n, 3n, 14n, 15n, 16n, 17n, 25n];
const MADV_DONTNEED = 4n;
/** TCGETS, TCSETS and its two variants, TIOCGPGRP, TIOCGWINSZ and FIONREAD. */
const TERMINAL_REQUESTS = [0x5401n, 0x5402n, 0x5403n, 0x5404n, 0x540fn, 0x5413n, 0x541bn];
const MAX_RESTARTED_POLL = 1024n;

const counted =
  (index: number, each = 1) =>
  (argument: Arguments): bigint =>
    argument(index) * BigInt(each);
const pages = (argument: Arguments): bigint => (argument(1) + PAGE - 1n) & -PAGE;

function writes(...outputs: Output[]): (argument: Arguments) => CallEffect {
  return (argument) => ({
    mayChange: outputs
      .filter(([pointer]) => argument(pointer) !== 0n)
      .map(([pointer, size]) => ({
        address: argument(pointer),
        size: typeof size === 'number' ? size : Number(size(argument)),
      })),
  });
}

function yields(...outputs: Output[]): Describer {
  return (argument) => ({ ...writes(...outputs)(argument), yields: true });
}

const nothing = writes();
const fillsBuffer = writes([1, counted(2)]);
const givesAddress = writes([1, SOCKET_ADDRESS], [2, 4]);
const changesPages = writes([0, pages]);
const givesEvents = writes([1, (argument) => 16n * BigInt.asUintN(32, argument(2))]);

const futex: Describer = (argument) => {
  const operation = argument(1) & 0x7fn;
  if (operation > 1n) return undefined;
  if (operation === 1n || argument(3) !== 0n) return { mayChange: [] };
  const value = BigInt.asUintN(32, argument(2));
  return { mayChange: [], sleepsWhile: { address: argument(0), value } };
};

const mmap: Describer = (argument) => {
  if (argument(3) & MAP_SHARED) return undefined;
  if (argument(3) & MAP_FIXED) return changesPages(argument);
  return { mayChange: [], maps: Number(pages(argument)) };
};

const madvise: Describer = (argument) => {
  const advice = BigInt.asUintN(32, argument(2));
  if (advice === MADV_DONTNEED) return changesPages(argument);
  return PLAIN_ADVICE.includes(advice) ? { mayChange: [] } : undefined;
};

const clone: Describer = (argument) =>
  argument(0) & CLONE_THREAD && !(argument(0) & CLONE_WRITES)
    ? { mayChange: [], startsThread: true }
    : undefined;

const ioctl: Describer = (argument) =>
  TERMINAL_REQUESTS.includes(argument(1)) ? writes([2, 64])(argument) : undefined;

/** It goes on with a sleep, a futex or a poll, whose arguments are still in place. */
const restart = yields(
  [1, TIME],
  [3, TIME],
  [0, (argument) => (argument(1) <= MAX_RESTARTED_POLL ? 8n * argument(1) : 0n)],
);

const CALLS: Partial<Record<string, Describer>> = {
  read: fillsBuffer,
  write: nothing,
  open: nothing,
  close: nothing,
  stat: writes([1, STAT]),
  fstat: writes([1, STAT]),
  lstat: writes([1, STAT]),
  lseek: nothing,
  mmap,
  mprotect: nothing,
  munmap: changesPages,
  rt_sigaction: writes([2, 32]),
  rt_sigprocmask: writes([2, 8]),
  rt_sigreturn: () => ({ mayChange: [], returnsFromSignal: true }),
  ioctl,
  pread64: fillsBuffer,
  pwrite64: nothing,
  writev: nothing,
  sched_yield: yields(),
  madvise,
  dup: nothing,
  nanosleep: yields([1, TIME]),
  setitimer: writes([2, 2 * TIME]),
  getpid: nothing,
  sendfile: writes([2, 8]),
  socket: nothing,
  connect: nothing,
  sendto: nothing,
  recvfrom: writes([1, counted(2)], [4, SOCKET_ADDRESS], [5, 4]),
  sendmsg: nothing,
  shutdown: nothing,
  bind: nothing,
  listen: nothing,
  getsockname: givesAddress,
  getpeername: givesAddress,
  socketpair: writes([3, 8]),
  setsockopt: nothing,
  getsockopt: (argument) => (argument(1) === 1n ? writes([3, 4096], [4, 4])(argument) : undefined),
  clone,
  wait4: writes([1, 4], [3, USAGE]),
  kill: nothing,
  uname: writes([0, 390]),
  fcntl: writes([2, 32]),
  flock: nothing,
  fsync: nothing,
  fdatasync: nothing,
  ftruncate: nothing,
  getcwd: writes([0, counted(1)]),
  chdir: nothing,
  fchmod: nothing,
  umask: nothing,
  gettimeofday: writes([0, TIME], [1, 8]),
  getrlimit: writes([1, 16]),
  getrusage: writes([1, USAGE]),
  getuid: nothing,
  getgid: nothing,
  geteuid: nothing,
  getegid: nothing,
  getppid: nothing,
  sigaltstack: writes([1, 24]),
  // Only PR_SET_VMA, with which the runtime names its mappings.
  prctl: (argument) => (argument(0) === 0x53564d41n ? nothing(argument) : undefined),
  arch_prctl: writes([1, 8]),
  gettid: nothing,
  futex,
  sched_getaffinity: writes([2, counted(1)]),
  getdents64: fillsBuffer,
  restart_syscall: restart,
  timer_create: writes([2, 4]),
  timer_settime: writes([3, 2 * TIME]),
  timer_delete: nothing,
  clock_gettime: writes([1, TIME]),
  clock_nanosleep: yields([3, TIME]),
  epoll_wait: givesEvents,
  epoll_ctl: nothing,
  tgkill: nothing,
  waitid: writes([2, SIGNAL_INFO], [4, USAGE]),
  openat: nothing,
  mkdirat: nothing,
  newfstatat: writes([2, STAT]),
  unlinkat: nothing,
  renameat: nothing,
  linkat: nothing,
  symlinkat: nothing,
  readlinkat: writes([2, counted(3)]),
  fchmodat: nothing,
  faccessat: nothing,
  ppoll: writes([0, counted(1, 8)], [2, TIME]),
  utimensat: nothing,
  epoll_pwait: givesEvents,
  accept4: givesAddress,
  eventfd2: nothing,
  epoll_create1: nothing,
  dup3: nothing,
  pipe2: writes([0, 8]),
  prlimit64: writes([3, 16]),
  getrandom: writes([0, counted(1)]),
  statx: writes([4, 256]),
  faccessat2: nothing,
};

export function describeLinuxCall(
  arch: Architecture,
  number: number,
  argument: Arguments,
): { name: string; effect: CallEffect | undefined } {
  const [name = String(number)] =
    [...linuxCallNumbers(arch)].find(([, each]) => each === number) ?? [];
  return { name, effect: CALLS[name]?.(argument) };
}
