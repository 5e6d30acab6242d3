import { SondeError } from '../../support/errors.js';
import type { ApiClient } from './client.js';

/** The server at the other end. */
export interface Peer {
  readonly client: ApiClient;
  /** As opposed to Delve, which has none of the extensions. */
  readonly isSonde: boolean;
}

export function requireSonde({ isSonde }: Peer, feature: string): void {
  if (!isSonde) throw new SondeError(`the server is Delve; only a sonde server has ${feature}`);
}
