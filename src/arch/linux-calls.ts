// What Linux's system calls write to their caller's memory. To name too much does no harm.

import type { Architecture } from './architecture.js';
import type { Span } from './effects.js';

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

/** Each has its number on amd64, and then on arm64. */
const CALLS: Record<string, readonly [number, number | undefined, Describer?]> = {
  read: [0, 63, fillsBuffer],
  write: [1, 64, nothing],
  open: [2, undefined, nothing],
  close: [3, 57, nothing],
  stat: [4, undefined, writes([1, STAT])],
  fstat: [5, 80, writes([1, STAT])],
  lstat: [6, undefined, writes([1, STAT])],
  lseek: [8, 62, nothing],
  mmap: [9, 222, mmap],
  mprotect: [10, 226, nothing],
  munmap: [11, 215, changesPages],
  rt_sigaction: [13, 134, writes([2, 32])],
  rt_sigprocmask: [14, 135, writes([2, 8])],
  rt_sigreturn: [15, 139, () => ({ mayChange: [], returnsFromSignal: true })],
  ioctl: [16, 29, ioctl],
  pread64: [17, 67, fillsBuffer],
  pwrite64: [18, 68, nothing],
  readv: [19, 65],
  writev: [20, 66, nothing],
  sched_yield: [24, 124, yields()],
  mremap: [25, 216],
  madvise: [28, 233, madvise],
  dup: [32, 23, nothing],
  nanosleep: [35, 101, yields([1, TIME])],
  setitimer: [38, 103, writes([2, 2 * TIME])],
  getpid: [39, 172, nothing],
  sendfile: [40, 71, writes([2, 8])],
  socket: [41, 198, nothing],
  connect: [42, 203, nothing],
  sendto: [44, 206, nothing],
  recvfrom: [45, 207, writes([1, counted(2)], [4, SOCKET_ADDRESS], [5, 4])],
  sendmsg: [46, 211, nothing],
  recvmsg: [47, 212],
  shutdown: [48, 210, nothing],
  bind: [49, 200, nothing],
  listen: [50, 201, nothing],
  getsockname: [51, 204, givesAddress],
  getpeername: [52, 205, givesAddress],
  socketpair: [53, 199, writes([3, 8])],
  setsockopt: [54, 208, nothing],
  getsockopt: [
    55,
    209,
    (argument) => (argument(1) === 1n ? writes([3, 4096], [4, 4])(argument) : undefined),
  ],
  clone: [56, 220, clone],
  execve: [59, 221],
  exit: [60, 93],
  wait4: [61, 260, writes([1, 4], [3, USAGE])],
  kill: [62, 129, nothing],
  uname: [63, 160, writes([0, 390])],
  fcntl: [72, 25, writes([2, 32])],
  flock: [73, 32, nothing],
  fsync: [74, 82, nothing],
  fdatasync: [75, 83, nothing],
  ftruncate: [77, 46, nothing],
  getcwd: [79, 17, writes([0, counted(1)])],
  chdir: [80, 49, nothing],
  fchmod: [91, 52, nothing],
  umask: [95, 166, nothing],
  gettimeofday: [96, 169, writes([0, TIME], [1, 8])],
  getrlimit: [97, 163, writes([1, 16])],
  getrusage: [98, 165, writes([1, USAGE])],
  getuid: [102, 174, nothing],
  getgid: [104, 176, nothing],
  geteuid: [107, 175, nothing],
  getegid: [108, 177, nothing],
  getppid: [110, 173, nothing],
  sigaltstack: [131, 132, writes([1, 24])],
  // Only PR_SET_VMA, with which the runtime names its mappings.
  prctl: [157, 167, (argument) => (argument(0) === 0x53564d41n ? nothing(argument) : undefined)],
  arch_prctl: [158, undefined, writes([1, 8])],
  gettid: [186, 178, nothing],
  futex: [202, 98, futex],
  sched_getaffinity: [204, 123, writes([2, counted(1)])],
  getdents64: [217, 61, fillsBuffer],
  restart_syscall: [219, 128, restart],
  timer_create: [222, 107, writes([2, 4])],
  timer_settime: [223, 110, writes([3, 2 * TIME])],
  timer_delete: [226, 111, nothing],
  clock_gettime: [228, 113, writes([1, TIME])],
  clock_nanosleep: [230, 115, yields([3, TIME])],
  exit_group: [231, 94],
  epoll_wait: [232, undefined, givesEvents],
  epoll_ctl: [233, 21, nothing],
  tgkill: [234, 131, nothing],
  waitid: [247, 95, writes([2, SIGNAL_INFO], [4, USAGE])],
  openat: [257, 56, nothing],
  mkdirat: [258, 34, nothing],
  newfstatat: [262, 79, writes([2, STAT])],
  unlinkat: [263, 35, nothing],
  renameat: [264, 38, nothing],
  linkat: [265, 37, nothing],
  symlinkat: [266, 36, nothing],
  readlinkat: [267, 78, writes([2, counted(3)])],
  fchmodat: [268, 53, nothing],
  faccessat: [269, 48, nothing],
  ppoll: [271, 73, writes([0, counted(1, 8)], [2, TIME])],
  utimensat: [280, 88, nothing],
  epoll_pwait: [281, 22, givesEvents],
  accept4: [288, 242, givesAddress],
  eventfd2: [290, 19, nothing],
  epoll_create1: [291, 20, nothing],
  dup3: [292, 24, nothing],
  pipe2: [293, 59, writes([0, 8])],
  prlimit64: [302, 261, writes([3, 16])],
  getrandom: [318, 278, writes([0, counted(1)])],
  statx: [332, 291, writes([4, 256])],
  clone3: [435, 435],
  faccessat2: [439, 439, nothing],
};

export function describeLinuxCall(
  arch: Architecture,
  number: number,
  argument: Arguments,
): { name: string; effect: CallEffect | undefined } {
  const column = ['amd64', 'arm64'].indexOf(arch.name);
  const [name, call] = Object.entries(CALLS).find(([, row]) => row[column] === number) ?? [];
  return { name: name ?? String(number), effect: call?.[2]?.(argument) };
}
