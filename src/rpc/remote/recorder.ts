import type { Debugger } from '../../session/debugger.js';
import { type Peer, requireSonde } from './peer.js';
import type { RemoteRunControl } from './run-control.js';

export function remoteRecorder(peer: Peer, run: RemoteRunControl): Debugger['recorder'] {
  const { client } = peer;
  return {
    async status() {
      const { Status: status } = peer.isSonde ? await client.ask('SondeRecorderStatus') : {};
      if (!status) return undefined;
      const { Start: start, End: end, Position: position, Bytes: bytes, Limit: limit } = status;
      return { start, end, position, bytes, limit, isRunning: status.Running };
    },
    async start({ limit } = {}) {
      requireSonde(peer, 'the recorder');
      await client.ask('SondeRecord', { Limit: limit });
    },
    async stop() {
      requireSonde(peer, 'the recorder');
      await client.ask('SondeRecordStop');
      await run.adopt();
    },
  };
}
