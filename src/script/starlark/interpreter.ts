import { randomFillSync } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { brotliDecompressSync } from 'node:zlib';
import { messageOf } from '../messages.js';
import { Codec } from './encoding.js';
import type { Builtin, HostObject, OpaqueValue, Value } from './objects.js';

const MODULE = new URL('../../../wasm/starlark.wasm.br', import.meta.url);
const BAD_DESCRIPTOR = 8;
const NOT_SUPPORTED = 52;

/** The project compiles without the DOM's library, which is where TypeScript declares this. */
declare const WebAssembly: {
  Module: new (bytes: Buffer) => object;
  Instance: new (module: object, imports: object) => { exports: Exports };
};

interface Exports {
  readonly memory: { readonly buffer: ArrayBuffer };
  _initialize(): void;
  perform(): void;
}

export interface Surroundings {
  print(text: string): void;
  readLine(prompt: string): string | undefined;
  addCommand(name: string, help: string): void;
  isInterrupted(): boolean;
  /** The module cannot go on. */
  crash(reason: string): never;
}

interface Task {
  readonly words: Value[];
  failure?: string;
}

/** go.starlark.net, as built from go-starlark/. */
export class Interpreter {
  private readonly exports: Exports;
  private readonly codec = new Codec();
  private readonly tasks: Task[] = [];
  private reply: Buffer = Buffer.alloc(0);
  private complaints = '';

  constructor(private readonly surroundings: Surroundings) {
    const module = new WebAssembly.Module(brotliDecompressSync(readFileSync(MODULE)));
    this.exports = new WebAssembly.Instance(module, {
      wasi_snapshot_preview1: this.systemCalls(),
      host: {
        send: (address: number, size: number) => this.answer(this.bytesAt(address, size)),
        receive: (address: number) => this.reply.copy(this.bytesAt(address, this.reply.length)),
        interrupted: () => surroundings.isInterrupted(),
      },
    }).exports;
    this.exports._initialize();
  }

  /** Throws the script's error. */
  perform(...words: Value[]): void {
    const task: Task = { words };
    this.tasks.push(task);
    try {
      this.exports.perform();
    } catch (error) {
      this.crash(messageOf(error));
    }
    this.tasks.pop();
    if (task.failure !== undefined) throw new Error(task.failure);
  }

  private answer(request: Buffer): number {
    const [name, ...args] = this.codec.decode(request) as [string, ...Value[]];
    let outcome: Value;
    try {
      outcome = [null, this.serve(name, args) ?? null];
    } catch (error) {
      outcome = [messageOf(error)];
    }
    this.reply = this.codec.encode(outcome);
    return this.reply.length;
  }

  private serve(name: string, [subject, first = null, second = null]: Value[]): Value | undefined {
    const { surroundings } = this;
    const task = this.tasks.at(-1) as Task;
    const object = subject as HostObject;
    const optional = (value: Value | undefined): Value => (value === undefined ? [] : [value]);
    switch (name) {
      case 'task':
        return task.words;
      case 'failed':
        task.failure = String(subject);
        return null;
      case 'print':
        return void surroundings.print(String(subject));
      case 'readLine':
        return surroundings.readLine(String(subject));
      case 'addCommand':
        return void surroundings.addCommand(String(subject), `${(first as OpaqueValue).docstring}`);
      case 'release':
        for (const id of subject as bigint[]) this.codec.release(Number(id));
        return null;
      case 'text':
        return object.text();
      case 'names':
        return object.names();
      case 'attribute':
        return optional(object.attribute(String(first)));
      case 'assign':
        return void object.assign(String(first), second);
      case 'item':
        return optional(object.item(first));
      case 'size':
        return BigInt(object.size());
      case 'element':
        return object.element(Number(first));
      default:
        return (subject as Builtin).call(first as Value[], second as Map<Value, Value>);
    }
  }

  /** As much of WASI as Go's runtime needs. The module has no files, arguments or environment. */
  private systemCalls(): object {
    const noStrings = (count: number, size: number): void => {
      for (const address of [count, size]) this.bytesAt(address, 4).fill(0);
    };
    const calls: Record<string, (...args: never[]) => unknown> = {
      args_sizes_get: noStrings,
      environ_sizes_get: noStrings,
      sched_yield: () => {},
      random_get: (address: number, size: number) => randomFillSync(this.bytesAt(address, size)),
      clock_time_get: (clock: number, _precision: bigint, address: number) => {
        const time = clock === 0 ? BigInt(Date.now()) * 1_000_000n : process.hrtime.bigint();
        this.bytesAt(address, 8).writeBigUInt64LE(time);
      },
      // Only the runtime's timers wait, and they allow for waking early.
      poll_oneoff: (_subscriptions: number, _events: number, _count: number, ready: number) =>
        this.bytesAt(ready, 4).fill(0),
      fd_write: (_descriptor: number, vectors: number, _count: number, written: number) => {
        const vector = this.bytesAt(vectors, 8);
        this.complaints += this.bytesAt(vector.readUInt32LE(), vector.readUInt32LE(4));
        vector.copy(this.bytesAt(written, 4), 0, 4);
      },
      proc_exit: () => this.crash('it exited'),
    };
    return new Proxy(calls, {
      get:
        (_, name: string) =>
        (...args: never[]): number => {
          const call = calls[name];
          if (!call) return name.startsWith('fd_') ? BAD_DESCRIPTOR : NOT_SUPPORTED;
          call(...args);
          return 0;
        },
    });
  }

  /** The runtime's own account, such as "out of memory", says more than the trap that follows it. */
  private crash(trap: string): never {
    return this.surroundings.crash(
      /^(fatal error|panic): (.*)/m.exec(this.complaints)?.[2] ?? trap,
    );
  }

  private bytesAt(address: number, size: number): Buffer {
    // An address above 2 GB arrives as a negative number.
    return Buffer.from(this.exports.memory.buffer, address >>> 0, size >>> 0);
  }
}
