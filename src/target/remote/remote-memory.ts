import { expectOk, isErrorReply } from '../../rsp/replies.js';
import { hex, type WordFormat } from '../../support/bytes.js';
import { BlockCache } from '../block-cache.js';
import type { ByteRange, Memory } from '../memory.js';
import { DirectMemory } from './direct-memory.js';
import type { Forecast } from './forecast.js';
import type { Liveness } from './liveness.js';
import { readRanges } from './range-reads.js';
import type { StubClient } from './stub-client.js';

export class RemoteMemory implements Memory {
  private readonly cache: BlockCache;
  private readonly direct: DirectMemory | undefined;
  /** Until the stub has done them, only it can answer in the right order. */
  private writesUnderWay = 0;

  constructor(
    private readonly stub: StubClient,
    private readonly pid: number,
    readonly format: WordFormat,
    private readonly forecast: Forecast,
    private readonly liveness: Liveness,
    private readonly onWrite: () => void,
  ) {
    const fetch = async (address: bigint, length: number): Promise<Buffer> => {
      const reply = await this.request(`m${address.toString(16)},${length.toString(16)}`);
      if (!isErrorReply(reply)) return Buffer.from(reply, 'hex');
      await liveness.require();
      return Buffer.alloc(0);
    };
    this.cache = new BlockCache(fetch, stub.capabilities.maxDataLength);
    this.direct = stub.localPid ? DirectMemory.open(pid, stub.localPid, stub.trapped) : undefined;
  }

  /** Whether the process is on this machine, and stopped. */
  get isAtHand(): boolean {
    return this.shortCut() !== undefined;
  }

  clear(): void {
    this.cache.clear();
    this.direct?.clear();
  }

  close(): void {
    this.direct?.close();
  }

  read(address: bigint, length: number): Promise<Buffer> {
    const bytes = this.shortCut()?.read(address, length);
    if (bytes) return Promise.resolve(bytes);
    return this.forecast.memory(address, length, this.cache.read(address, length));
  }

  prefetch(address: bigint): Promise<unknown> {
    return this.cache.read(address, 1);
  }

  async readEach(ranges: readonly ByteRange[]): Promise<(Buffer | undefined)[]> {
    const known = this.shortCut()?.readEach(ranges);
    if (known && !known.includes(undefined)) return known;
    const { maxDataLength } = this.stub.capabilities;
    const contents = await this.stub.forProcess(this.pid, (connection) =>
      readRanges(connection, ranges, maxDataLength),
    );
    if (contents.includes(undefined)) await this.liveness.require();
    return contents;
  }

  async write(address: bigint, bytes: Buffer): Promise<void> {
    const { maxDataLength } = this.stub.capabilities;
    const writes: Promise<void>[] = [];
    for (let offset = 0; offset < bytes.length; offset += maxDataLength) {
      const part = bytes.subarray(offset, offset + maxDataLength);
      const start = address + BigInt(offset);
      const packet = `M${start.toString(16)},${part.length.toString(16)}:${part.toString('hex')}`;
      writes.push(expectOk(this.request(packet), `write memory at ${hex(start)}`));
    }
    this.clear();
    this.onWrite();
    this.writesUnderWay++;
    void Promise.allSettled(writes).then(() => this.writesUnderWay--);
    await Promise.all(writes).catch((error: unknown) => this.liveness.explain(error));
  }

  private shortCut(): DirectMemory | undefined {
    return this.writesUnderWay === 0 && this.stub.connection.takesRequests
      ? this.direct
      : undefined;
  }

  private request(packet: string): Promise<string> {
    return this.stub.forProcess(this.pid, (connection) => connection.request(packet));
  }
}
