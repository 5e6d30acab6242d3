import type { Debugger } from '../../session/debugger.js';
import type { Origin } from '../../session/history.js';
import { SondeError } from '../../support/errors.js';
import type { Checkpoint } from '../../target/target.js';
import { scopeToWire, variableFromWire } from '../wire/variables.js';
import { type Peer, requireSonde } from './peer.js';
import type { RemoteRunControl } from './run-control.js';

export function remoteHistory(peer: Peer, run: RemoteRunControl): Debugger['history'] {
  const { client } = peer;
  const checkpoints = async (): Promise<Checkpoint[]> =>
    (await client.ask('ListCheckpoints')).Checkpoints.map(({ ID, When, Where }) => ({
      id: ID,
      when: When,
      where: Where,
    }));
  return {
    checkpoints,
    recording: async () => {
      const { Recorded, TraceDirectory } = await client.ask('Recorded');
      return Recorded ? { directory: TraceDirectory || undefined } : undefined;
    },
    position: async () => (await client.ask('State')).State.When || undefined,
    async addCheckpoint(label = '') {
      const { ID } = await client.ask('Checkpoint', { Where: label });
      const added = (await checkpoints()).find(({ id }) => id === ID);
      return added ?? { id: ID, when: '', where: label };
    },
    clearCheckpoint: async (ID) => void (await client.ask('ClearCheckpoint', { ID })),
    async origin(Expr, at) {
      requireSonde(peer, '"origin"');
      const { Outcome, Before, After } = await run.during(() =>
        client.ask('SondeOrigin', { Scope: scopeToWire(at), Expr }),
      );
      if (!run.lastStop) throw new SondeError('the server did not say where the program stopped');
      return {
        result: run.lastStop,
        outcome: (Outcome || undefined) as Origin['outcome'],
        before: Before ? variableFromWire(Before) : undefined,
        after: variableFromWire(After),
      };
    },
  };
}
