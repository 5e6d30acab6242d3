import type { Debugger } from '../../session/debugger.js';
import { explanationFromWire } from '../wire/explanation.js';
import { type Peer, requireSonde } from './peer.js';

export function remoteWhy(peer: Peer): Debugger['why'] {
  return {
    async explain({ all } = {}) {
      requireSonde(peer, '"why"');
      return explanationFromWire((await peer.client.ask('SondeWhy', { All: all })).Explanation);
    },
  };
}
