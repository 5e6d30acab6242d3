import type { Architecture, RegisterNumber } from '../../arch/architecture.js';
import { describeRefusal, expectOk, isErrorReply } from '../../rsp/replies.js';
import { readRegisterLayout, type WireRegister } from '../../rsp/target-description.js';
import { getOrCreate, lazy } from '../../support/collections.js';
import { SondeError } from '../../support/errors.js';
import { Registers } from '../registers.js';
import type { ThreadId } from '../target.js';
import type { StubClient } from './stub-client.js';

/** The registers of a process's threads, remembered for one stop. */
export class RemoteRegisters {
  /** Replies to `g`. They stay hex, since a register that cannot be read is sent as `xx`. */
  private readonly files = new Map<ThreadId, Promise<string>>();
  private readonly layout = lazy(() => this.readLayout());

  constructor(
    private readonly stub: StubClient,
    private readonly pid: number,
    private readonly arch: Architecture,
  ) {}

  clear(): void {
    this.files.clear();
  }

  async read(thread: ThreadId): Promise<Registers> {
    const layout = await this.layout();
    const file = await this.fileOf(thread);
    return new Registers(this.arch, (number) => {
      const wire = layout.get(number);
      if (!wire) return undefined;
      const bytes = Buffer.from(file.slice(wire.offset * 2, (wire.offset + wire.size) * 2), 'hex');
      return bytes.length === wire.size ? bytes : undefined;
    });
  }

  async write(thread: ThreadId, number: RegisterNumber, bytes: Buffer): Promise<void> {
    const wire = (await this.layout()).get(number);
    if (!wire || bytes.length > wire.size) {
      throw new SondeError(`the target has no register ${number} of ${bytes.length} bytes`);
    }
    const start = 2 * (wire.offset + (this.arch.littleEndian ? 0 : wire.size - bytes.length));
    // Chained at once, so that writes which overlap in time each keep the other's change.
    const written = this.fileOf(thread).then(async (file) => {
      const changed =
        file.slice(0, start) + bytes.toString('hex') + file.slice(start + bytes.length * 2);
      const reply = this.stub.forThread(this.pid, thread, (connection) =>
        connection.request(`G${changed.replaceAll('x', '0')}`),
      );
      await expectOk(reply, `write register ${wire.name}`);
      return changed;
    });
    this.files.set(thread, written);
    await written.catch((error: unknown) => {
      this.files.delete(thread);
      throw error;
    });
  }

  private fileOf(thread: ThreadId): Promise<string> {
    return getOrCreate(this.files, thread, async () => {
      const reply = await this.stub.forThread(this.pid, thread, (stub) => stub.request('g'));
      if (reply && !isErrorReply(reply)) return reply;
      const reason = describeRefusal(reply);
      throw new SondeError(`cannot read the registers of thread ${thread}: ${reason}`);
    });
  }

  private async readLayout(): Promise<Map<RegisterNumber, WireRegister>> {
    const described = await readRegisterLayout(async (name) => {
      const document = await this.stub.readObject(this.pid, 'features', name);
      if (!document) throw new SondeError('the stub does not describe its registers');
      return document;
    });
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
