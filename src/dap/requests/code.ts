import { basename } from 'node:path';
import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import { z } from 'zod';
import type { AssemblyLine } from '../../session/code.js';
import { hex } from '../../support/bytes.js';
import { SondeError } from '../../support/errors.js';
import type { Adapter } from '../adapter.js';
import { type Body, request } from '../request.js';
import { addressOf, PLACE } from './memory.js';

const MAX_INSTRUCTIONS = 100_000;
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
