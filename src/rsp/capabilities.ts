import { ConnectionLostError } from '../support/errors.js';
import type { Connection } from './connection.js';

/** What a stub can do. It is settled once, so that nothing asks later which stub it has. */
export interface Capabilities {
  /** The most data to ask for or send in one packet, leaving room for hex and a header. */
  readonly maxDataLength: number;
  readonly multiprocess: boolean;
  readonly passSignals: boolean;
  readonly programSignals: boolean;
  /** The objects that `qXfer` can read. */
  readonly objects: ReadonlySet<string>;
}

// Without xmlRegisters, gdbserver for x86 keeps its register description to itself.
const OFFER = [
  'multiprocess+',
  'swbreak+',
  'hwbreak+',
  'no-resumed+',
  'fork-events+',
  'vfork-events+',
  'exec-events+',
  'xmlRegisters=i386',
].join(';');

const DEFAULT_PACKET_SIZE = 400;
/** Some stubs print their size in decimal, which read as hex is far too large. */
const MAX_PACKET_SIZE = 0x10000;
const HEADER_ROOM = 64;

export async function negotiate(connection: Connection): Promise<Capabilities> {
  await connection.negotiateNoAck();
  const [supported, actions] = await Promise.all([
    connection.request(`qSupported:${OFFER}`),
    connection.request('vCont?'),
  ]);
  if (!['c', 'C'].every((action) => actions.split(';').includes(action))) {
    throw new ConnectionLostError('the stub cannot resume single threads (it has no vCont)');
  }
  const features = supported.split(';');
  const declaredSize = /(?:^|;)PacketSize=([0-9a-f]+)/i.exec(supported)?.[1];
  const packetSize = declaredSize ? Number.parseInt(declaredSize, 16) : DEFAULT_PACKET_SIZE;
  return {
    maxDataLength: Math.max(16, (Math.min(packetSize, MAX_PACKET_SIZE) - HEADER_ROOM) >> 1),
    multiprocess: features.includes('multiprocess+'),
    passSignals: features.includes('QPassSignals+'),
    programSignals: features.includes('QProgramSignals+'),
    objects: new Set(features.flatMap((feature) => /^qXfer:(.+):read\+$/.exec(feature)?.[1] ?? [])),
  };
}
