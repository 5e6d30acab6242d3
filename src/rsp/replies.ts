import { SondeError } from '../support/errors.js';
import type { Connection } from './connection.js';

/** Ends a transfer from a stub that never says "last". */
const MAX_OBJECT_LENGTH = 64 << 20;

export { isErrorReply } from './error-reply.js';

export function describeRefusal(reply: string): string {
  if (reply === '') return 'the stub does not support it';
  return reply.startsWith('E.') ? reply.slice(2) : `the stub answered ${reply.slice(0, 40)}`;
}

/** `action` completes "cannot …". */
export async function expectOk(reply: Promise<string>, action: string): Promise<void> {
  const answer = await reply;
  if (answer !== 'OK') throw new SondeError(`cannot ${action}: ${describeRefusal(answer)}`);
}

/** Reads a whole `qXfer` object. */
export async function readObject(
  connection: Connection,
  object: string,
  annex: string,
  chunkSize: number,
): Promise<Buffer> {
  let content = '';
  while (content.length < MAX_OBJECT_LENGTH) {
    const range = `${content.length.toString(16)},${chunkSize.toString(16)}`;
    const reply = await connection.request(`qXfer:${object}:read:${annex}:${range}`);
    if (!/^(l|m.)/s.test(reply)) {
      throw new SondeError(`cannot read the target's ${object}: ${describeRefusal(reply)}`);
    }
    content += reply.slice(1);
    if (reply.startsWith('l')) return Buffer.from(content, 'latin1');
  }
  throw new SondeError(`cannot read the target's ${object}: it has no end`);
}
