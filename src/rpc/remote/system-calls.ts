import { type CallArgument, payloadSize } from '../../engine/syscalls/payload.js';
import type { Debugger } from '../../session/debugger.js';
import { type Peer, requireSonde } from './peer.js';
import type { RemoteRunControl } from './run-control.js';

export function remoteSystemCalls(peer: Peer, run: RemoteRunControl): Debugger['syscalls'] {
  const ask: Peer['client']['ask'] = (name, args) => {
    requireSonde(peer, 'system calls');
    return run.interruptibly(() => peer.client.ask(name, args));
  };
  return {
    async call(call, args = []) {
      // The wire would wrap an integer that is too large.
      payloadSize(args);
      const result = await ask('SondeSyscall', { Name: String(call), Args: args.map(toWire) });
      const outputs = result.Outputs.map((output) => Buffer.from(output, 'base64'));
      return { value: result.Value, errno: result.Errno, outputs };
    },
    setWorkingMemory: async (size) => void (await ask('SondeSyscallMemory', { Size: size })),
    descriptors: async () =>
      (await ask('SondeListFds')).Fds.map(({ Fd, File }) => ({ fd: Fd, file: File })),
    redirect: async (fd, path) => void (await ask('SondeRedirect', { Fd: fd, Path: path })),
  };
}

function toWire(argument: CallArgument): { Int?: bigint; Bytes?: string; Out?: number } {
  if (typeof argument === 'string') return toWire(Buffer.from(`${argument}\0`));
  if (argument instanceof Uint8Array) return { Bytes: Buffer.from(argument).toString('base64') };
  if (typeof argument === 'object') return { Out: argument.size };
  return { Int: BigInt.asIntN(64, BigInt(argument)) };
}
