import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Stub } from '../target/remote/connect.js';

/** Starts a stub with a private folder, which goes when the stub first speaks, or ends. */
export async function withPrivateFolder(start: (folder: string) => Promise<Stub>): Promise<Stub> {
  const folder = await mkdtemp(join(tmpdir(), 'sonde-'));
  const cleanUp = (): Promise<void> => rm(folder, { recursive: true, force: true });
  try {
    const stub = await start(folder);
    if (!stub.reachProgram) stub.transport.input.prependOnceListener('data', () => void cleanUp());
    return { ...stub, end: () => stub.end().finally(cleanUp) };
  } catch (error) {
    await cleanUp();
    throw error;
  }
}
