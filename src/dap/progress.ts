import type { Progress } from '../session/starting/starter.js';
import type { Adapter } from './adapter.js';
import type { Call } from './request.js';

export interface Task {
  readonly signal: AbortSignal;
  onProgress(progress: Progress): void;
}

export function progressIdOf(seq: number): string {
  return `request-${seq}`;
}

/** Shows a slow request in the editor, where the user can cancel it. */
export async function withProgress<T>(
  { connection, abilities }: Adapter,
  { seq, signal }: Call,
  title: string,
  work: (task: Task) => Promise<T>,
): Promise<T> {
  if (!abilities.supportsProgressReporting) return work({ signal, onProgress: () => {} });
  const progressId = progressIdOf(seq);
  let isOpen = true;
  const onProgress = ({ label, done, total }: Progress): void => {
    const percentage = total > 0 ? Math.floor((100 * done) / total) : undefined;
    if (isOpen)
      connection.emit('progressUpdate', { progressId, message: `Fetching ${label}`, percentage });
  };
  connection.emit('progressStart', { progressId, title, requestId: seq, cancellable: true });
  try {
    return await work({ signal, onProgress });
  } finally {
    isOpen = false;
    connection.emit('progressEnd', { progressId });
  }
}
