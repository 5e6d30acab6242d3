import type { RecorderStatus } from '../session/recorder.js';
import type { Surroundings } from './dispatch.js';

const INTERVAL_MS = 2000;

export function describeHistory({ start, end, bytes, limit }: RecorderStatus): string {
  const inMiB = (size: number): number => Number((size / 2 ** 20).toFixed(1));
  const dropped = start > 0 ? `, the first ${start} dropped` : '';
  return `${end} instructions${dropped}, ${inMiB(bytes)} of ${inMiB(limit)} MiB`;
}

/** While a long command records, says now and then how far it has got. */
export async function withRecordProgress(
  { session, screen }: Surroundings,
  command: () => Promise<void>,
): Promise<void> {
  let [shown, isDone] = [0, false];
  const report = async (): Promise<void> => {
    const status = await session.recorder.status();
    if (isDone || !status?.isRunning || status.end === shown) return;
    shown = status.end;
    screen.printError(`Recorded ${describeHistory(status)}. Ctrl-C stops here.`);
  };
  // A lost session is for the command to report.
  const timer = setInterval(() => report().catch(() => {}), INTERVAL_MS);
  try {
    await command();
  } finally {
    isDone = true;
    clearInterval(timer);
  }
}
