// The thread of one JavaScript module.

import { readFileSync } from 'node:fs';
import { Writable } from 'node:stream';
import { format } from 'node:util';
import { workerData } from 'node:worker_threads';
import type { FrameReference } from '../../session/context.js';
import type { ViewFunction } from '../../session/views.js';
import type { Variable } from '../../values/variable.js';
import {
  INTERRUPTED,
  type Link,
  MESSAGES_SENT,
  type Message,
  type Reply,
  type Request,
  serve,
} from '../messages.js';
import { describeFailure } from './errors.js';
import { type ModuleServices, type ModuleSource, SESSION_METHODS } from './services.js';

/** What belongs to one run of the module or of a command. */
interface Invocation {
  readonly at: FrameReference;
  readonly signal: AbortSignal;
}

type CommandFunction = (args: string, invocation: Invocation) => unknown;

const { port, flags, details: source } = workerData as Link<ModuleSource>;
const commands = new Map<string, CommandFunction>();
const views = new Map<string, ViewFunction>();
const waiting = new Map<number, (reply: Reply) => void>();
const unanswered = new Set<Promise<Reply>>();
/** For each task under way, the innermost last, a way to fail it. */
const failures = new Set<(error: unknown) => void>();
let cancellation = new AbortController();
let lastId = 0;

async function ask(name: keyof ModuleServices, ...args: unknown[]): Promise<unknown> {
  // Made now, while the caller's line is on the stack.
  const error = new Error();
  const id = ++lastId;
  port.postMessage({ id, name, args });
  const reply = new Promise<Reply>((resolve) => waiting.set(id, resolve));
  unanswered.add(reply);
  const { value, failure } = await reply;
  unanswered.delete(reply);
  waiting.delete(id);
  if (failure !== undefined) throw Object.assign(error, { message: failure });
  return value;
}

function print(...values: unknown[]): void {
  const text = format(...values);
  const sent = Atomics.load(flags, MESSAGES_SENT);
  void ask('print', text);
  // Or a loop that prints would bury the main thread, and Ctrl-C with it.
  Atomics.wait(flags, MESSAGES_SENT, sent);
}

const session = Object.fromEntries(
  Object.entries(SESSION_METHODS).map(([part, methods]) => {
    const remote =
      (method: string) =>
      (...args: unknown[]) =>
        ask('session', part, method, args);
    return [part, Object.fromEntries(methods.map((method) => [method, remote(method)]))];
  }),
);

const api = {
  session,
  print,
  execute: (line: string) => ask('execute', String(line)),
  addCommand({ name, help, run }: { name?: string; help?: string; run?: CommandFunction }): void {
    if (typeof name !== 'string' || !/^\S+$/.test(name) || typeof run !== 'function') {
      throw new Error('addCommand takes { name, help, run }: one word, a text and a function');
    }
    commands.set(name, run);
    void ask('addCommand', name, String(help ?? 'user defined'));
  },
  addView(type: string, view: string | ViewFunction): Promise<unknown> {
    if (typeof view === 'string') return ask('addView', type, view);
    if (typeof view !== 'function')
      throw new Error('addView takes a type, then a template or a function');
    views.set(type, view);
    return ask('addView', type);
  },
};

const tasks = {
  async main(at: FrameReference): Promise<void> {
    const { signal } = cancellation;
    const { default: run } = await import(importableUrl());
    if (typeof run !== 'function') {
      throw new Error(
        'it must export a function, as in "export default async ({ print }) => { ... }"',
      );
    }
    await run({ ...api, at, signal });
  },
  async command(at: FrameReference, name: string, args: string): Promise<void> {
    await commands.get(name)?.(args, { at, signal: cancellation.signal });
  },
  async view(type: string, reader: number): Promise<string | undefined> {
    const read = (...args: unknown[]) => ask('read', reader, ...args) as Promise<Variable>;
    const text = await views.get(type)?.(read);
    return text === undefined ? undefined : String(text);
  },
};

/** Node reads only UTF-8. UTF-16 is imported as text, and so has no relative imports. */
function importableUrl(): string {
  const { url, text } = source;
  if (!readFileSync(new URL(url)).subarray(0, 4).includes(0)) return url;
  return `data:text/javascript,${encodeURIComponent(`${text}\n//# sourceURL=${url}`)}`;
}

async function perform(request: Request): Promise<Reply> {
  const { id } = request;
  const { signal } = cancellation;
  const earlier = new Set(unanswered);
  let fail: (error: unknown) => void = () => {};
  try {
    const value = await new Promise((resolve, reject) => {
      fail = reject;
      failures.add(fail);
      finish(serve(tasks, request), earlier).then(resolve, reject);
    });
    return { id, value };
  } catch (error) {
    return { id, failure: signal.aborted ? INTERRUPTED : describeFailure(error, source) };
  } finally {
    failures.delete(fail);
  }
}

/** A call that the script did not await still belongs before the next prompt, as does its error. */
async function finish(task: unknown, earlier: Set<Promise<Reply>>): Promise<unknown> {
  const value = await task;
  for (const reply of unanswered) if (!earlier.has(reply)) await reply;
  await new Promise(setImmediate);
  return value;
}

function reportStray(error: unknown): void {
  const fail = [...failures].at(-1);
  if (fail) fail(error);
  else print(describeFailure(error, source));
}

for (const name of ['stdout', 'stderr']) {
  const write = (chunk: Buffer, _encoding: string, done: () => void): void => {
    print(chunk.toString().replace(/\n$/, ''));
    done();
  };
  Object.defineProperty(process, name, { value: new Writable({ write }) });
}
process.on('uncaughtException', reportStray).on('unhandledRejection', reportStray);
port.on('message', (message: Message) => {
  if (!('name' in message)) waiting.get(message.id)?.(message);
  else if (message.name === 'interrupt') {
    cancellation.abort(new Error(INTERRUPTED));
    cancellation = new AbortController();
  } else void perform(message).then((reply) => port.postMessage(reply));
});
