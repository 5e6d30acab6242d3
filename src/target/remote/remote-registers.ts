import type { Architecture, RegisterNumber } from '../../arch/architecture.js';
import { describeRefusal, expectOk, isErrorReply } from '../../rsp/replies.js';
import {
  queryRegisterLayout,
  readRegisterLayout,
  type WireRegister,
} from '../../rsp/target-description.js';
import { getOrCreate, lazy } from '../../support/collections.js';
import { SondeError } from '../../support/errors.js';
import { Registers } from '../registers.js';
import type { ThreadId } from '../target.js';
import type { StubClient } from './stub-client.js';

/** A register as the stub sent it. It stays hex, since one that cannot be read is `xx`. */
type RegisterText = (wire: WireRegister) => string;

/** The registers of a process's threads, remembered for one stop. */
export class RemoteRegisters {
  private readonly known = new Map<ThreadId, Promise<RegisterText>>();
  private readonly layout = lazy(() => this.readLayout());
  private lastWrite: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly stub: StubClient,
    private readonly pid: number,
    private readonly arch: Architecture,
  ) {}

  clear(): void {
    this.known.clear();
  }

  async read(thread: ThreadId): Promise<Registers> {
    const layout = await this.layout();
    const textOf = await getOrCreate(this.known, thread, () =>
      this.fetch(thread, [...layout.values()]),
    );
    return new Registers(this.arch, (number) => {
      const wire = layout.get(number);
      const bytes = wire && Buffer.from(textOf(wire), 'hex');
      return bytes?.length === wire?.size ? bytes?.subarray(0, this.sizeOf(number)) : undefined;
    });
  }

  /** One at a time, since each starts from what the last one left. */
  write(thread: ThreadId, number: RegisterNumber, bytes: Buffer): Promise<void> {
    const written = this.lastWrite
      .then(() => this.writeNow(thread, number, bytes))
      .finally(() => this.known.delete(thread));
    this.lastWrite = written.catch(() => {});
    return written;
  }

  private async writeNow(thread: ThreadId, number: RegisterNumber, bytes: Buffer): Promise<void> {
    const wire = (await this.layout()).get(number);
    if (!wire || bytes.length > wire.size)
      throw new SondeError(`the target has no register ${number} of ${bytes.length} bytes`);
    const content = Buffer.alloc(wire.size);
    (await this.read(thread)).requireBytes(number).copy(content);
    bytes.copy(content, this.arch.littleEndian ? 0 : wire.size - bytes.length);
    const text = content.toString('hex');
    let reply = await this.request(thread, `P${wire.number.toString(16)}=${text}`);
    if (reply === '') {
      const file = (await this.readFile(thread)).replaceAll('x', '0');
      reply = await this.request(
        thread,
        `G${file.slice(0, wire.offset * 2)}${text}${file.slice(wire.offset * 2 + text.length)}`,
      );
    }
    await expectOk(Promise.resolve(reply), `write register ${wire.name}`);
  }

  private sizeOf(wanted: RegisterNumber): number | undefined {
    return this.arch.registers.find(({ number }) => number === wanted)?.size;
  }

  private async fetch(thread: ThreadId, wanted: readonly WireRegister[]): Promise<RegisterText> {
    const { registerFile } = this.stub.capabilities;
    const file = registerFile ? await this.readFile(thread) : '';
    const inFile = ({ offset, size }: WireRegister): string =>
      file.slice(offset * 2, (offset + size) * 2);
    // Some stubs leave all but the general registers out of `g`.
    const missing = wanted.filter((wire) => inFile(wire).length < wire.size * 2);
    const replies = await Promise.all(
      missing.map(({ number }) => this.request(thread, `p${number.toString(16)}`)),
    );
    return (wire) => replies[missing.indexOf(wire)] ?? inFile(wire);
  }

  private async readFile(thread: ThreadId): Promise<string> {
    const reply = await this.request(thread, 'g');
    if (reply && !isErrorReply(reply)) return reply;
    throw new SondeError(
      `cannot read the registers of thread ${thread}: ${describeRefusal(reply)}`,
    );
  }

  private request(thread: ThreadId, packet: string): Promise<string> {
    return this.stub.requestOfThread(this.pid, thread, packet);
  }

  private async readLayout(): Promise<Map<RegisterNumber, WireRegister>> {
    const { stub, pid } = this;
    const told = stub.capabilities.objects.has('features')
      ? await readRegisterLayout(
          async (name) => (await stub.readObject(pid, 'features', name)) ?? Buffer.alloc(0),
        )
      : await queryRegisterLayout(stub.connection);
    const described = told.length > 0 ? told : defaultLayoutOf(this.arch);
    if (described.length === 0) throw new SondeError('the stub does not describe its registers');
    const layout = new Map<RegisterNumber, WireRegister>();
    for (const { number, stubNames } of this.arch.registers) {
      const wire = described.find(({ name }) => stubNames.includes(name));
      if (wire) layout.set(number, wire);
    }
    if (!layout.has(this.arch.pc)) {
      throw new SondeError(`the binary is for ${this.arch.name}, but the target's CPU is not`);
    }
    return layout;
  }
}

function defaultLayoutOf({ defaultLayout = [] }: Architecture): WireRegister[] {
  let end = 0;
  return defaultLayout.map(([name, size], number) => {
    end += size;
    return { name, number, size, offset: end - size };
  });
}
