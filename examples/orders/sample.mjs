// Prints two fields of a running program once a second, until it ends or you press Ctrl-C.
//
//   go build && (./orders -forever & node sample.mjs $! main.stats.Shipped main.stats.Refused)

import { setTimeout as sleep } from 'node:timers/promises';
import { attach, SondeError } from 'sonde-debugger';

const [pid, ...fields] = process.argv.slice(2);
if (fields.length === 0) {
  console.error('usage: node sample.mjs PID EXPRESSION...');
  process.exit(2);
}

const ending = new AbortController();
const { signal } = ending;
for (const name of ['SIGINT', 'SIGTERM']) process.once(name, () => ending.abort());

let session;
try {
  session = await attach({ pid: Number(pid), signal });
  // This settles only when the program ends or crashes, or the session does.
  const end = () => ending.abort();
  session.continue().then(end, end);
  for (;;) {
    // The program is held just long enough to read them, so both are of the same moment.
    const values = await session.evaluate(fields, { signal });
    console.log(fields.map((field, index) => `${field}=${values[index]}`).join(' '));
    await sleep(1000, undefined, { signal });
  }
} catch (error) {
  if (!signal.aborted) {
    console.error(error instanceof SondeError ? error.message : error);
    process.exitCode = 1;
  }
} finally {
  await session?.close();
}
