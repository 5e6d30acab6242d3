// What a stop reply means, in any stub's dialect.

import type { Capabilities } from '../../rsp/capabilities.js';
import { fromHex } from '../../rsp/hex-text.js';
import { parseThread, type ThreadStop } from '../../rsp/stop-reply.js';
import { classifyException, type MachMeaning } from './mach-exceptions.js';

type StopMeaning =
  | MachMeaning
  | { readonly kind: 'trap' }
  | { readonly kind: 'stepped' }
  | { readonly kind: 'vfork-done' }
  | { readonly kind: 'watchpoint'; readonly address: bigint }
  /** The path is missing if the stub does not send it. */
  | { readonly kind: 'exec'; readonly path?: string }
  | { readonly kind: 'fork' | 'vfork'; readonly child: number }
  /** 0 when the thread stopped for no reason of its own. */
  | { readonly kind: 'signal'; readonly signal: number };

export function classifyStop(
  { signal, fields, exception }: ThreadStop,
  isStep: boolean,
  capabilities: Capabilities,
): StopMeaning {
  const reason = fields.get('reason');
  if (fields.has('exec')) return { kind: 'exec', path: fromHex(fields.get('exec')) };
  if (reason === 'exec') return { kind: 'exec' };
  for (const kind of ['fork', 'vfork'] as const) {
    const child = fields.get(kind);
    if (child) return { kind, child: parseThread(child).pid ?? 0 };
  }
  if (fields.has('vforkdone') || reason === 'vforkdone') return { kind: 'vfork-done' };

  const watched = fields.get('watch') ?? fields.get('rwatch') ?? fields.get('awatch');
  if (watched && /^[0-9a-f]+$/i.test(watched))
    return { kind: 'watchpoint', address: BigInt(`0x${watched}`) };
  const described = reason === 'watchpoint' && /^\d+/.exec(fromHex(fields.get('description')))?.[0];
  if (described) return { kind: 'watchpoint', address: BigInt(described) };

  if (exception) return classifyException(exception.type, exception.data, isStep);
  if (fields.has('swbreak') || reason === 'breakpoint') return { kind: 'trap' };
  if (signal === capabilities.signals.numberOf('SIGTRAP')) {
    if (isStep || reason === 'trace') return { kind: 'stepped' };
    // Where traps are marked, an unmarked SIGTRAP is one that the program was sent.
    if (!capabilities.swbreak && reason !== 'signal') return { kind: 'trap' };
  }
  return { kind: 'signal', signal };
}

/** The other threads that stopped for something that would be lost if they simply ran on. */
export function otherStoppedThreads(
  { fields, thread }: ThreadStop,
  traps: ReadonlySet<bigint>,
): number[] {
  const entries = fromHex(fields.get('jstopinfo')).match(/\{[^{}]*\}/g) ?? [];
  const [threads = [], pcs = []] = ['threads', 'thread-pcs'].map((key) =>
    fields.get(key)?.split(','),
  );
  // One on a trap of ours meets it again by itself. The program's own leaves the pc past it.
  const isOnOurTrap = (tid: number): boolean => {
    const pc = pcs[threads.findIndex((id) => Number.parseInt(id, 16) === tid)] ?? '';
    return /^[0-9a-f]+$/i.test(pc) && traps.has(BigInt(`0x${pc}`));
  };
  return entries.flatMap((entry) => {
    const tid = Number(/"tid":\s*(\d+)/.exec(entry)?.[1]);
    const kind = kindOfEntry(entry);
    const hasNews = kind === 'trap' ? !isOnOurTrap(tid) : kind === 'other';
    return hasNews && tid && tid !== thread?.tid ? [tid] : [];
  });
}

function kindOfEntry(entry: string): 'nothing' | 'trap' | 'other' {
  const reason = /"reason":\s*"(\w+)/.exec(entry)?.[1] ?? 'none';
  if (reason === 'none' || reason === 'trace') return 'nothing';
  if (reason === 'breakpoint') return 'trap';
  const type = /"metype":\s*(\d+)/.exec(entry)?.[1];
  if (!type) return 'other';
  const data = /"medata":\s*\[([^\]]*)/.exec(entry)?.[1]?.match(/\d+/g) ?? [];
  const { kind } = classifyException(Number(type), data.map(BigInt), false);
  // A fault happens again when its thread goes on.
  if (kind === 'undeliverable') return 'nothing';
  return kind === 'trap' ? kind : 'other';
}
