import { basename } from 'node:path';
import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import { z } from 'zod';
import type { AssemblyLine } from '../../session/code.js';
import type { Session } from '../../session/session.js';
import { hex } from '../../support/bytes.js';
import { ignoreFailure, SondeError } from '../../support/errors.js';
import type { Adapter } from '../adapter.js';
import { type Body, request } from '../request.js';

export const ADDRESS = z
  .string()
  .regex(/^(0x[\da-f]{1,16}|\d{1,19})$/i, 'expected an address')
  .transform(BigInt);

const PLACE = z.object({ memoryReference: ADDRESS, offset: z.int().default(0) });
const MAX_INSTRUCTIONS = 100_000;
const PAGE_SIZE = 4096;
/** VS Code leaves out an instruction at this address. */
const NO_INSTRUCTION = {
  address: '-1',
  instruction: 'invalid instruction',
  presentationHint: 'invalid',
} as const;

export const codeRequests = {
  disassemble: request(
    PLACE.extend({
      instructionOffset: z.int().min(-MAX_INSTRUCTIONS).max(MAX_INSTRUCTIONS).default(0),
      instructionCount: z.int().min(0).max(MAX_INSTRUCTIONS),
    }),
    'disassemble',
    async (
      adapter,
      { instructionOffset: first, instructionCount: length, ...place },
    ): Body<Dap.DisassembleResponse> => {
      const { before, after } = await adapter
        .stopped()
        .navigation.instructionsAround(addressOf(place), -first, first + length);
      const lines = Array.from({ length }, (_, index) =>
        first + index < 0 ? before.at(first + index) : after[first + index],
      );
      return {
        instructions: await Promise.all(
          lines.map((line, index) => describeInstruction(adapter, line, lines[index - 1])),
        ),
      };
    },
  ),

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

  loadedSources: request(z.unknown(), 'other', async (adapter): Body<Dap.LoadedSourcesResponse> => {
    const sources = await Promise.all(
      adapter.session.symbols.sources().map((file) => adapter.sourceOf(file)),
    );
    return { sources: sources.filter((source) => source !== undefined) };
  }),

  modules: request(
    z.object({
      startModule: z.int().nonnegative().default(0),
      moduleCount: z.int().nonnegative().optional(),
    }),
    'other',
    async ({ session }, { startModule, moduleCount }): Body<Dap.ModulesResponse> => {
      const { path, goVersion: version } = session.facts.executable();
      const libraries = session.targets.libraries().map(({ path, address, hasDebugInfo }) => ({
        ...{ id: path, name: basename(path), path, addressRange: hex(address) },
        symbolStatus: hasDebugInfo ? 'Symbols loaded' : 'No debug information',
      }));
      const all = [{ id: path, name: basename(path), path, version }, ...libraries];
      return {
        modules: all.slice(startModule, moduleCount ? startModule + moduleCount : undefined),
        totalModules: all.length,
      };
    },
  ),

  // An editor asks only when it cannot open the file itself.
  source: request(
    z.object({ source: z.object({ path: z.string().optional() }).optional() }),
    'other',
    (_, { source }) => {
      throw new SondeError(
        `${source?.path ?? 'the file'} is not on this machine; if it has moved, add a substitutePath rule`,
      );
    },
  ),
};

function addressOf({ memoryReference, offset }: z.infer<typeof PLACE>): bigint {
  return BigInt.asUintN(64, memoryReference + BigInt(offset));
}

async function describeInstruction(
  adapter: Adapter,
  line?: AssemblyLine,
  previous?: AssemblyLine,
): Promise<Dap.DisassembledInstruction> {
  if (!line) return NO_INSTRUCTION;
  const isNewLine = line.line !== previous?.line || line.file !== previous.file;
  return {
    address: hex(line.address),
    instructionBytes: line.bytes.toString('hex'),
    instruction: line.text,
    symbol: (line.functionName !== previous?.functionName && line.functionName) || undefined,
    ...(isNewLine && line.file && { location: await adapter.sourceOf(line.file), line: line.line }),
  };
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
