import { method } from '../method.js';
import { bytes, int, int64, list, pointer, string, struct } from '../wire/schema.js';

/** Bytes to pass by address, or the size of a buffer to get back, or else the integer. */
const Argument = struct({ Int: int64, Bytes: bytes, Out: pointer(int) });

export const systemCallMethods = {
  SondeSyscall: method({
    args: { Name: string, Args: list(Argument) },
    result: { Value: int64, Errno: int, Outputs: list(string) },
    async run({ session }, { Name, Args }) {
      const args = Args.map(({ Int, Bytes, Out }) => {
        if (Bytes !== null) return Buffer.from(Bytes, 'base64');
        return Out === null ? Int : { size: Out };
      });
      const call = /^\d+$/.test(Name) ? Number(Name) : Name;
      const { value, errno, outputs } = await session.syscalls.call(call, args);
      const Outputs = outputs.map((output) => output.toString('base64'));
      return { Value: value, Errno: errno, Outputs };
    },
  }),
  SondeSyscallMemory: method({
    args: { Size: int },
    result: {},
    async run({ session }, { Size }) {
      await session.syscalls.setWorkingMemory(Size);
      return {};
    },
  }),
  SondeListFds: method({
    args: {},
    result: { Fds: list(struct({ Fd: int, File: string })) },
    run: async ({ session }) => ({
      Fds: (await session.syscalls.descriptors()).map(({ fd, file }) => ({ Fd: fd, File: file })),
    }),
  }),
  SondeRedirect: method({
    args: { Fd: int, Path: string },
    result: {},
    async run({ session }, { Fd, Path }) {
      await session.syscalls.redirect(Fd, Path);
      return {};
    },
  }),
};
