// While the program runs, no stub notices that sonde has gone. So a shell waits for the end of a
// pipe from sonde, which comes however sonde ends, and then kills the stub and what it launched.

import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { signalIfAlive } from '../target/remote/interrupter.js';

/** The stub is stopped first, so that it starts no child after they have been listed. */
const KILL_AT_END = `
  read stub || exit
  while read pid; do others="$others $pid"; done
  kill -STOP $stub
  kill -KILL $(cat /proc/$stub/task/*/children) $others $stub`;

export interface Reaper {
  /** It ends with the stub. */
  readonly ended: Promise<unknown>;
  watch(stub: Pick<ChildProcess, 'pid' | 'once'>): void;
  /** A process that the stub's death would leave running. */
  add(pid: number): void;
}

/** To be started before the stub, which is then never unwatched. */
export function startReaper(): Reaper {
  const shell = spawn('/bin/sh', ['-c', KILL_AT_END], {
    stdio: ['pipe', 'ignore', 'ignore'],
    env: { ...process.env, PATH: `/usr/bin:/bin:${process.env.PATH}` },
    detached: true,
  });
  shell.stdin.on('error', () => {});
  const others: number[] = [];
  const dismiss = (): boolean => shell.kill('SIGKILL');
  return {
    ended: once(shell, 'close').catch(() => {}),
    watch(stub) {
      if (stub.pid) shell.stdin.write(`${stub.pid}\n`);
      stub.once('error', dismiss);
      stub.once('exit', (code) => {
        // A stub that ends well has killed its program, or was told to let it go.
        if (code !== 0) for (const pid of others) signalIfAlive(pid, 'SIGKILL');
        dismiss();
      });
    },
    add(pid) {
      others.push(pid);
      shell.stdin.write(`${pid}\n`);
    },
  };
}
