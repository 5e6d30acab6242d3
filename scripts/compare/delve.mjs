import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

const DLV = fileURLToPath(new URL('../../.cache/tools/dlv', import.meta.url));

/** Starts the program under a headless Delve. Requests go one at a time. */
export async function startDelve(program, args) {
  const flags = ['--headless', '-r', 'stdout:/dev/null', '-r', 'stderr:/dev/null'];
  const server = spawn(DLV, ['exec', program, ...flags, '--', ...args], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const { value: greeting = '' } = await linesOf(server.stdout).next();
  const [, port] = /:(\d+)$/.exec(greeting) ?? [];
  if (!port) throw new Error(`Delve did not start ${program}`);
  const socket = connect({ host: '127.0.0.1', port, noDelay: true });
  const replies = linesOf(socket);
  return {
    async ask(method, params = {}) {
      socket.write(JSON.stringify({ method: `RPCServer.${method}`, params: [params], id: 1 }));
      const { result, error } = JSON.parse((await replies.next()).value);
      if (error) throw new Error(error);
      return result;
    },
    async close() {
      socket.end();
      await once(server, 'exit');
    },
  };
}

function linesOf(input) {
  return createInterface({ input })[Symbol.asyncIterator]();
}
