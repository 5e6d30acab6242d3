import { z } from 'zod';
import type { Session } from '../../session/session.js';
import { SondeError } from '../errors.js';
import type { WaitOptions } from '../options.js';
import type { SystemCalls } from '../system-calls.js';
import type { Driver } from './driver.js';
import { checked } from './schemas.js';

// The kernel would take a string's address for a number, and carry on.
const count = z.int().nonnegative();
const option = count.optional();
const bytes = z.instanceof(Uint8Array);
const owned = z.union([z.strictObject({ ours: count }), z.strictObject({ theirs: count })]);
const argument = z.union(
  [z.number(), z.bigint(), z.string(), bytes, z.strictObject({ size: count })],
  'give an integer, a string, bytes or { size }',
);
const ARGUMENTS = {
  call: z.union([z.string(), count]),
  args: z.array(argument),
  fd: count,
  fds: z.array(count),
  from: count,
  to: count,
  theirs: count,
  ours: count,
  size: count,
  path: z.string(),
  message: z.strictObject({ data: bytes, fds: z.array(count).optional() }),
  left: owned,
  right: owned,
};
const OPTIONS = z.object({
  flags: option,
  domain: option,
  type: option,
  protocol: option,
  backlog: option,
  size: option,
  maxFds: option,
});

type Given = Partial<Record<keyof typeof ARGUMENTS, unknown>>;

export function systemCallsOf(core: Session, driver: Driver): SystemCalls {
  const { syscalls } = core;
  const interrupt = (): void => core.run.interrupt();

  /** When the wait ends, a call that blocks is abandoned. */
  function run<T>(
    action: string,
    given: Given,
    options: WaitOptions | undefined = {},
    work: (options: z.infer<typeof OPTIONS>) => Promise<T>,
  ): Promise<T> {
    return driver.hold(options, action, async (signal) => {
      for (const [name, value] of Object.entries(given))
        checked(ARGUMENTS[name as keyof Given], value, action, `argument "${name}"`);
      if (driver.isRunning) throw new SondeError('the program is running; pause() it first');
      signal.throwIfAborted();
      signal.addEventListener('abort', interrupt);
      try {
        return await work(checked(OPTIONS, options, action));
      } finally {
        signal.removeEventListener('abort', interrupt);
      }
    });
  }

  return {
    call: (call, args = [], options) =>
      run('a system call', { call, args }, options, () => syscalls.call(call, args)),
    setWorkingMemory: (size, options) =>
      run('setWorkingMemory', { size }, options, () => syscalls.setWorkingMemory(size)),
    getpid: (options) => run('getpid', {}, options, () => syscalls.getpid()),
    close: (fd, options) => run('close', { fd }, options, () => syscalls.close(fd)),
    dup3: (from, to, options) =>
      run('dup3', { from, to }, options, ({ flags }) => syscalls.dup3(from, to, flags)),
    socket: (options) =>
      run('socket', {}, options, ({ domain, type, protocol }) =>
        syscalls.socket(domain, type, protocol),
      ),
    bind: (fd, path, options) => run('bind', { fd, path }, options, () => syscalls.bind(fd, path)),
    connect: (fd, path, options) =>
      run('connect', { fd, path }, options, () => syscalls.connect(fd, path)),
    listen: (fd, options) =>
      run('listen', { fd }, options, ({ backlog }) => syscalls.listen(fd, backlog)),
    accept: (fd, options) =>
      run('accept', { fd }, options, ({ flags }) => syscalls.accept(fd, flags)),
    sendmsg: (fd, message, options) =>
      run('sendmsg', { fd, message }, options, ({ flags }) => syscalls.sendmsg(fd, message, flags)),
    recvmsg: (fd, options) =>
      run('recvmsg', { fd }, options, (limits) => syscalls.recvmsg(fd, limits)),
    descriptors: (options) => run('descriptors', {}, options, () => syscalls.descriptors()),
    redirect: (fd, path, options) =>
      run('redirect', { fd, path }, options, () => syscalls.redirect(fd, path)),
    getFds: (fds, options) => run('getFds', { fds }, options, () => syscalls.getFds(fds)),
    setFd: (theirs, ours, options) =>
      run('setFd', { theirs, ours }, options, () => syscalls.setFd(theirs, ours)),
    isSameFile: (left, right, options) =>
      run('isSameFile', { left, right }, options, () => syscalls.isSameFile(left, right)),
  };
}
