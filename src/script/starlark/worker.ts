// The Starlark thread. The interpreter cannot wait for a promise, so this thread blocks instead.

import { parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import {
  IS_INTERRUPTED,
  type Link,
  MESSAGES_SENT,
  type Message,
  messageOf,
  type Reply,
} from '../messages.js';
import { builtinsOf } from './builtins.js';
import { Interpreter } from './interpreter.js';
import type { Ask } from './services.js';

const { port, flags } = workerData as Link<undefined>;
let lastId = 0;

const ask = ((name: string, ...args: unknown[]): unknown => {
  port.postMessage({ id: ++lastId, name, args });
  const { value, failure } = serveUntilReply();
  if (failure !== undefined) throw new Error(failure);
  return value;
}) as Ask;

/** A command that a script runs may itself be a script's, so tasks arrive during a wait. */
function serveUntilReply(): Reply {
  for (;;) {
    const message = nextMessage();
    if (!('name' in message)) return message;
    if (message.name === 'interrupt') continue;
    try {
      interpreter.perform(message.name, ...(message.args as string[]));
      port.postMessage({ id: message.id });
    } catch (error) {
      port.postMessage({ id: message.id, failure: messageOf(error) });
    }
  }
}

function nextMessage(): Message {
  for (;;) {
    const sent = Atomics.load(flags, MESSAGES_SENT);
    const received = receiveMessageOnPort(port);
    if (received) return received.message;
    Atomics.wait(flags, MESSAGES_SENT, sent);
  }
}

const interpreter = new Interpreter({
  print: (text) => ask('print', text),
  readLine: (prompt) => ask('readLine', prompt),
  addCommand: (name, help) => ask('addCommand', name, help),
  isInterrupted: () => Atomics.load(flags, IS_INTERRUPTED) === 1,
  crash(reason) {
    parentPort?.postMessage(`the Starlark interpreter failed: ${reason}`);
    process.exit(1);
  },
});
interpreter.perform('start', builtinsOf(ask), Intl.DateTimeFormat().resolvedOptions().timeZone);
serveUntilReply();
