import { expect, test } from 'vitest';
import { parseStopReply } from '../../src/rsp/stop-reply.js';
import { readRegisterLayout } from '../../src/rsp/target-description.js';

test('stop replies', () => {
  expect(parseStopReply('T05swbreak:;10:00;thread:p1f.20;')).toMatchObject({
    signal: 5,
    thread: { pid: 31, tid: 32 },
  });
  expect(parseStopReply('W0;process:1f')).toEqual({ kind: 'exited', pid: 31, code: 0 });
  expect(parseStopReply('X09')).toEqual({ kind: 'killed', signal: 9 });
  expect(() => parseStopReply('E01')).toThrow('expected a stop');
});

test('a register layout follows includes, jumps in numbering and comments', async () => {
  const documents = {
    'target.xml':
      '<target><xi:include href="late.xml"/><reg name="a" bitsize="32" regnum="0"/></target>',
    'late.xml': `<feature><reg name="b" bitsize="64" regnum="5"/>
      <!-- <reg name="gone" bitsize="64"/> --><reg name="c" bitsize="128"/></feature>`,
  };
  expect(await readRegisterLayout(async (name) => Buffer.from(documents[name]))).toEqual([
    { name: 'a', number: 0, offset: 0, size: 4 },
    { name: 'b', number: 5, offset: 4, size: 8 },
    { name: 'c', number: 6, offset: 12, size: 16 },
  ]);
});

test('a description that includes itself is refused', async () => {
  const read = async () => Buffer.from('<xi:include href="target.xml"/>');
  await expect(readRegisterLayout(read)).rejects.toThrow('includes itself');
});
