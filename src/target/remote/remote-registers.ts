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
import type { SavedRegisters, ThreadId } from '../target.js';
import type { Liveness } from './liveness.js';
import type { StubClient } from './stub-client.js';

/** A register as the stub sent it. It stays hex, since one that cannot be read is `xx`. */
type RegisterText = (wire: WireRegister) => string;

type Write = readonly [number: RegisterNumber, bytes: Buffer];

/** The stub's watchpoints live in these. */
const DEBUG_REGISTER = /^dr\d$/;
const THREAD_LOCAL_BASE = /^([fg]s_base|tpidr2?)$/;

/** The registers of a process's threads, remembered for one stop. */
export class RemoteRegisters {
  private readonly known = new Map<ThreadId, Promise<Registers>>();
  private readonly described = lazy(() => this.describe());
  private readonly layout = lazy(() => this.readLayout());
  private readonly batches = new Map<ThreadId, { writes: Write[]; done: Promise<void> }>();
  /** Until the stub turns out to lack `P`, as gdbserver does. */
  private writesSingly = true;
  private lastWrite: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly stub: StubClient,
    private readonly pid: number,
    private readonly arch: Architecture,
    private readonly liveness: Liveness,
  ) {}

  clear(): void {
    this.known.clear();
  }

  read(thread: ThreadId): Promise<Registers> {
    return getOrCreate(this.known, thread, () => this.readAfresh(thread));
  }

  /** The stub's own. */
  async numbers(): Promise<Map<RegisterNumber, number>> {
    return new Map([...(await this.layout())].map(([ours, { number }]) => [ours, number]));
  }

  /** Writes that are asked for together travel together. */
  write(thread: ThreadId, number: RegisterNumber, bytes: Buffer): Promise<void> {
    const batch = getOrCreate(this.batches, thread, () => {
      const writes: Write[] = [];
      const done = this.inTurn(thread, () => {
        this.batches.delete(thread);
        return this.writeNow(thread, writes);
      });
      return { writes, done };
    });
    batch.writes.push([number, bytes]);
    return batch.done;
  }

  async save(source: ThreadId): Promise<SavedRegisters> {
    const all = (await this.described()).filter(({ name }) => !DEBUG_REGISTER.test(name));
    const saved = await this.fetch(source, all);
    const readable = all.filter(
      (wire) => Buffer.from(saved(wire), 'hex').length === wire.size && !isErrorReply(saved(wire)),
    );
    const restore = async (thread: ThreadId): Promise<void> => {
      const now = await this.fetch(thread, readable);
      const changed = readable
        .filter((wire) => now(wire) !== saved(wire))
        .filter(({ name }) => thread === source || !THREAD_LOCAL_BASE.test(name));
      await this.send(
        thread,
        withoutAliases(changed).map((wire) => [wire, saved(wire)]),
      );
    };
    return { restore: (thread) => this.inTurn(thread, () => restore(thread)) };
  }

  private async readAfresh(thread: ThreadId): Promise<Registers> {
    const layout = await this.layout();
    const textOf = await this.fetch(thread, [...layout.values()]);
    return new Registers(this.arch, (number) => {
      const wire = layout.get(number);
      const bytes = wire && Buffer.from(textOf(wire), 'hex');
      return bytes?.length === wire?.size ? bytes?.subarray(0, this.sizeOf(number)) : undefined;
    });
  }

  /** One write at a time, since each starts from what the last one left. */
  private inTurn(thread: ThreadId, write: () => Promise<void>): Promise<void> {
    const written = this.lastWrite.then(write).finally(() => this.known.delete(thread));
    this.lastWrite = written.catch(() => {});
    return written;
  }

  private async writeNow(thread: ThreadId, writes: readonly Write[]): Promise<void> {
    const layout = await this.layout();
    const contents = new Map<WireRegister, Buffer>();
    for (const [number, bytes] of writes) {
      const wire = layout.get(number);
      if (!wire || bytes.length > wire.size)
        throw new SondeError(`the target has no register ${number} of ${bytes.length} bytes`);
      const content = contents.get(wire) ?? Buffer.alloc(wire.size);
      if (bytes.length < wire.size && !contents.has(wire))
        (await this.read(thread)).requireBytes(number).copy(content);
      bytes.copy(content, this.arch.littleEndian ? 0 : wire.size - bytes.length);
      contents.set(wire, content);
    }
    await this.send(
      thread,
      [...contents].map(([wire, content]) => [wire, content.toString('hex')]),
    );
  }

  private async send(thread: ThreadId, changes: [WireRegister, string][]): Promise<void> {
    const action = `write register ${changes.map(([{ name }]) => name).join(', ')}`;
    if (this.writesSingly) {
      const replies = await Promise.all(
        changes.map(([{ number }, text]) =>
          this.request(thread, `P${number.toString(16)}=${text}`),
        ),
      );
      this.writesSingly = !replies.includes('');
      if (this.writesSingly)
        return expectOk(Promise.resolve(replies.find((reply) => reply !== 'OK') ?? 'OK'), action);
    }
    let file = (await this.readFile(thread)).replaceAll('x', '0');
    for (const [{ offset }, text] of changes)
      file = file.slice(0, offset * 2) + text + file.slice(offset * 2 + text.length);
    await expectOk(this.request(thread, `G${file}`), action);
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
    const missing = wanted.filter(({ offset, size }) => (offset + size) * 2 > file.length);
    if (missing.length === 0) return inFile;
    const replies = await Promise.all(
      missing.map(({ number }) => this.request(thread, `p${number.toString(16)}`)),
    );
    return (wire) => replies[missing.indexOf(wire)] ?? inFile(wire);
  }

  private async readFile(thread: ThreadId): Promise<string> {
    const reply = await this.request(thread, 'g');
    if (reply && !isErrorReply(reply)) return reply;
    await this.liveness.require();
    throw new SondeError(
      `cannot read the registers of thread ${thread}: ${describeRefusal(reply)}`,
    );
  }

  private request(thread: ThreadId, packet: string): Promise<string> {
    return this.stub.requestOfThread(this.pid, thread, packet);
  }

  private async describe(): Promise<WireRegister[]> {
    const { stub, pid } = this;
    const told = stub.capabilities.objects.has('features')
      ? await readRegisterLayout(
          async (name) => (await stub.readObject(pid, 'features', name)) ?? Buffer.alloc(0),
        )
      : await queryRegisterLayout(stub.connection);
    const described = told.length > 0 ? told : defaultLayoutOf(this.arch);
    if (described.length === 0) throw new SondeError('the stub does not describe its registers');
    return described;
  }

  private async readLayout(): Promise<Map<RegisterNumber, WireRegister>> {
    const described = await this.described();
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

/** LLVM's stubs also list the parts of a register, such as `eax`. Writing one may clear the rest. */
function withoutAliases(registers: readonly WireRegister[]): WireRegister[] {
  const isPartOf = (part: WireRegister, whole: WireRegister): boolean =>
    part.size < whole.size &&
    part.offset >= whole.offset &&
    part.offset + part.size <= whole.offset + whole.size;
  return registers.filter((part) => !registers.some((whole) => isPartOf(part, whole)));
}

function defaultLayoutOf({ defaultLayout = [] }: Architecture): WireRegister[] {
  let end = 0;
  return defaultLayout.map(([name, size], number) => {
    end += size;
    return { name, number, size, offset: end - size };
  });
}
