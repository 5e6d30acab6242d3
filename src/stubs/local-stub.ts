import type { Architecture } from '../arch/architecture.js';
import type { Stub } from '../target/remote/connect.js';
import type { Launch } from './launch-script.js';
import type { StubProcess } from './stub-process.js';

export type StubName = 'gdbserver' | 'lldb-server' | 'debugserver' | 'qemu';

/** Where the user keeps each stub. For qemu it can also be the folder that has one for each CPU. */
export type StubPaths = Readonly<Partial<Record<StubName, string>>>;

/** One kind of stub that sonde can start on this machine. */
export interface LocalStub {
  readonly name: StubName;
  /** Completes "to get it, …". */
  readonly howToGet: string;
  find(arch: Architecture, configured: string | undefined): string | undefined;
  launch(path: string, launch: Launch): Promise<Stub>;
  /** Missing if it cannot. */
  attach?(path: string, pid: number): Promise<StubProcess>;
}
