// Sonde's view of a process that Delve holds still: the memory comes from /proc, and the registers
// from Delve. So both look at the very same state.

import { closeSync, openSync, readSync } from 'node:fs';
import { Binary } from '../../dist/binary/binary.js';
import { openObjectFile } from '../../dist/binary/open.js';
import { Debuggee } from '../../dist/engine/debuggee.js';
import { ownerOfThread } from '../../dist/goruntime/stack.js';
import { stackToWire } from '../../dist/rpc/wire/stacks.js';
import { limitsFromWire } from '../../dist/rpc/wire/variables.js';
import { traceStack } from '../../dist/session/stacks.js';
import { unreadableAt } from '../../dist/target/memory.js';
import { Registers } from '../../dist/target/registers.js';

const MAX_READ = 1 << 26;

export async function lookOn(program, delve) {
  const { Pid: pid } = await delve.ask('ProcessPid');
  const file = openObjectFile(program);
  const { arch } = file;
  const descriptor = openSync(`/proc/${pid}/mem`);
  const threads = new Map();
  const target = {
    pid,
    arch,
    epoch: 0,
    memory: { format: arch, read: async (...range) => readMemory(file, descriptor, ...range) },
    threads: async () => [...threads.keys()],
    registers: async (thread) => threads.get(thread),
    loadAddresses: async () => ({ bias: 0n }),
    libraries: async () => [],
  };
  const { runtime } = await Debuggee.create(target, await Binary.load(file, []));
  return {
    async moveTo(thread) {
      const { Regs } = await delve.ask('ListRegisters', { ThreadID: thread, IncludeFp: true });
      const values = new Map(Regs.map(({ DwarfNumber, Value }) => [DwarfNumber, bytesOf(Value)]));
      threads.clear();
      threads.set(thread, new Registers(arch, (number) => values.get(number)));
      target.epoch++;
    },
    async stack({ Depth: depth, Cfg }) {
      const owner = await ownerOfThread(runtime, ...threads.keys());
      return stackToWire(
        await traceStack(runtime, owner, { depth, limits: Cfg && limitsFromWire(Cfg) }),
      );
    },
    close: () => closeSync(descriptor),
  };
}

function bytesOf(printed) {
  const [, digits = ''] = /0x([0-9a-f]+)/.exec(printed) ?? [];
  return Buffer.from(digits.padStart(digits.length > 16 ? 32 : 16, '0'), 'hex').reverse();
}

function readMemory(file, descriptor, address, length) {
  // The code in memory has Delve's traps in it.
  const holds = ({ start, end }) => start <= address && address + BigInt(length) <= end;
  if (file.segments.find(holds)?.isConstant) return file.readAt(address, length);
  if (length > MAX_READ) throw unreadableAt(address);
  const bytes = Buffer.alloc(length);
  try {
    if (readSync(descriptor, bytes, 0, length, address) === length) return bytes;
  } catch {
    // Nothing is mapped there.
  }
  throw unreadableAt(address);
}
