import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import { z } from 'zod';
import type { Session } from '../../session/session.js';
import { hex } from '../../support/bytes.js';
import { ignoreFailure } from '../../support/errors.js';
import { type Body, request } from '../request.js';

export const ADDRESS = z
  .string()
  .regex(/^(0x[\da-f]{1,16}|\d{1,19})$/i, 'expected an address')
  .transform(BigInt);

export const PLACE = z.object({ memoryReference: ADDRESS, offset: z.int().default(0) });
const PAGE_SIZE = 4096;

export const memoryRequests = {
  readMemory: request(
    PLACE.extend({
      count: z
        .int()
        .min(0)
        .max(1 << 24),
    }),
    'readMemory',
    async (adapter, { count, ...place }): Body<Dap.ReadMemoryResponse> => {
      const address = addressOf(place);
      const { bytes, unreadableBytes } = await readablePart(adapter.stopped(), address, count);
      return { address: hex(address), data: bytes.toString('base64'), unreadableBytes };
    },
  ),

  writeMemory: request(
    PLACE.extend({ data: z.base64() }),
    'writeMemory',
    async (adapter, { data, ...place }, { afterwards }): Body<Dap.WriteMemoryResponse> => {
      const bytes = Buffer.from(data, 'base64');
      await adapter.stopped().inspector.writeMemory(addressOf(place), bytes);
      afterwards(() => adapter.invalidate('variables'));
      return { bytesWritten: bytes.length };
    },
  ),
};

export function addressOf({ memoryReference, offset }: z.infer<typeof PLACE>): bigint {
  return BigInt.asUintN(64, memoryReference + BigInt(offset));
}

/** Up to the first page that cannot be read, and the size of that gap: an editor skips it. */
async function readablePart(
  { variables }: Session,
  address: bigint,
  count: number,
): Promise<{ bytes: Buffer; unreadableBytes: number }> {
  const whole = await variables.readMemory(address, count).catch(ignoreFailure);
  if (whole) return { bytes: whole.bytes, unreadableBytes: 0 };
  const pages: Buffer[] = [];
  let unreadableBytes = 0;
  for (let done = 0; done < count; ) {
    const start = address + BigInt(done);
    const length = Math.min(count - done, PAGE_SIZE - Number(start % BigInt(PAGE_SIZE)));
    const page = await variables.readMemory(start, length).catch(ignoreFailure);
    if (page && unreadableBytes > 0) break;
    if (page) pages.push(page.bytes);
    else unreadableBytes += length;
    done += length;
  }
  return { bytes: Buffer.concat(pages), unreadableBytes };
}
