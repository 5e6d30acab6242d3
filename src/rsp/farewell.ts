import { once } from 'node:events';
import { encodePacket, INTERRUPT_BYTE } from './framing.js';
import type { Transport } from './transport.js';

/** How to leave a process when the stub's answers can no longer be trusted. */
export interface Parting {
  /** `traps` are the arguments of every `Z` packet so far. An interrupt may be among the result. */
  packets(traps: readonly string[], mayOweInterrupt: boolean): string[];
  /** Stops the program. Without it, the protocol's interrupt does. */
  halt?(): void;
  /** Undoes `halt`. */
  release?(): void;
}

const INSERTION = /^\$Z(\d,[0-9a-f]+,[0-9a-f]+)/;
/** A stop that is on its way saves an interrupt. */
const LATE_STOP_MS = 500;
const PATIENCE_MS = 2000;

/** The arguments of a packet that sets a trap or a watchpoint. */
export function trapInsertedBy(packet: string): string | undefined {
  return INSERTION.exec(packet)?.[1];
}

/** A stub that is only hung up on leaves its traps in. It may still hear, so it is told blind. */
export class Farewell {
  parting: Parting | undefined;
  private readonly traps = new Set<string>();
  private isRunning = false;
  /** The protocol's interrupt was sent, and no stop has shown it since. */
  private mayOweInterrupt = false;
  private onStopped = (): void => {};

  constructor(private readonly transport: Transport) {}

  noteSent(packet: string, resumes: boolean): void {
    const trap = trapInsertedBy(packet);
    if (trap) this.traps.add(trap);
    this.isRunning ||= resumes;
  }

  noteInterrupt(): void {
    this.mayOweInterrupt = true;
  }

  noteStop(reply = ''): void {
    if (/^[TS]02/.test(reply)) this.mayOweInterrupt = false;
    this.isRunning = false;
    this.onStopped();
  }

  async say(ack: string, interrupt: () => void): Promise<void> {
    const { parting, transport } = this;
    if (!parting) return;
    if (!(await this.stopsWithin(LATE_STOP_MS))) {
      (parting.halt ?? interrupt)();
      await this.stopsWithin(PATIENCE_MS);
    }
    const packets = parting
      .packets([...this.traps], this.mayOweInterrupt)
      .map((text) => (text === INTERRUPT_BYTE ? text : encodePacket(text)));
    transport.output.write(ack + packets.join(ack) + ack, 'latin1');
    if (transport.input.readable) {
      const signal = AbortSignal.timeout(PATIENCE_MS);
      await once(transport.input, 'end', { signal }).catch(() => {});
    }
    parting.release?.();
  }

  private async stopsWithin(limitMs: number): Promise<boolean> {
    if (!this.isRunning) return true;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.onStopped = resolve;
      timer = setTimeout(resolve, limitMs);
    });
    clearTimeout(timer);
    return !this.isRunning;
  }
}
