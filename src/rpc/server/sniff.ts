import type { Socket } from 'node:net';

/**
 * Tells a connection's protocol by its first bytes, and leaves them to be read again. A web page
 * can make a browser send HTTP to a local port, with any text in the body, so that is none.
 */
export function sniffProtocol(socket: Socket): Promise<'json-rpc' | 'dap' | undefined> {
  return new Promise((resolve) => {
    const look = (chunk: Buffer): void => {
      const first = /\S/.exec(chunk.toString('latin1'))?.[0];
      if (!first) return;
      socket.off('data', look).pause().unshift(chunk);
      // DAP starts with Content-Length. CONNECT has a C too, and the DAP reader refuses it.
      resolve(({ '{': 'json-rpc', C: 'dap' } as const)[first]);
    };
    socket.on('data', look).resume();
    for (const event of ['end', 'close']) socket.once(event, () => resolve(undefined));
  });
}
