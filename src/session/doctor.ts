// What this machine can debug with.

import { closeSync, openSync } from 'node:fs';
import type { Architecture } from '../arch/architecture.js';
import { architectures } from '../arch/architectures.js';
import { hostCpu, LOCAL_STUBS, runsNatively } from '../stubs/backends.js';
import { findTool } from '../stubs/find-tool.js';
import type { LocalStub, StubPaths } from '../stubs/local-stub.js';
import { checkCanRecord, findRr, HOW_TO_GET_RR, type RrOptions } from '../stubs/rr-tool.js';
import { failureMessage } from '../support/errors.js';
import { connectToStub } from '../target/remote/connect.js';
import { explainStartFailure } from './starting/starter.js';

export interface Finding {
  readonly name: string;
  /** `found` is for what was not tried; `works` for a stub that has just debugged a process. */
  readonly state: 'works' | 'found' | 'broken' | 'missing';
  readonly path?: string;
  /** What it is for, what went wrong, or how to get it. */
  readonly note: string;
}

export async function examineMachine(paths: StubPaths, rr: RrOptions = {}): Promise<Finding[]> {
  const host = architectures.find(({ name }) => name === hostCpu());
  const isMac = process.platform === 'darwin';
  const stubs = LOCAL_STUBS.flatMap((stub) => {
    if (stub.name === 'qemu')
      return isMac
        ? []
        : architectures
            .filter((arch) => !runsNatively(arch))
            .map((arch) => examine(stub, arch, paths));
    const isForThisSystem = (stub.name === 'debugserver') === isMac || paths[stub.name];
    return host && isForThisSystem ? [examine(stub, host, paths)] : [];
  });
  return [
    ...(await Promise.all(isMac ? stubs : [...stubs, examineRr(rr)])),
    tool('go', 'for "sonde debug" and "sonde test"', 'install Go 1.19 or later'),
    tool('ssh', 'for --ssh', 'install an OpenSSH client'),
  ];
}

/** Never `works`, as it cannot stand in for a live stub. */
async function examineRr(options: RrOptions): Promise<Finding> {
  const name = 'rr';
  let path: string | undefined;
  try {
    path = findRr(options);
    if (!path) return { name, state: 'missing', note: `for --backend=rr; ${HOW_TO_GET_RR}` };
    await checkCanRecord(options);
    return { name, state: 'found', path, note: 'it can record here, for --backend=rr' };
  } catch (error) {
    return { name, state: 'broken', path, note: failureMessage(error).replaceAll('\n', ' ') };
  }
}

function tool(name: string, purpose: string, howToGet: string): Finding {
  const path = findTool(name);
  return path
    ? { name, state: 'found', path, note: purpose }
    : { name, state: 'missing', note: `${purpose}; ${howToGet}` };
}

async function examine(stub: LocalStub, arch: Architecture, paths: StubPaths): Promise<Finding> {
  const name = runsNatively(arch) ? stub.name : `${stub.name} for ${arch.name}`;
  let path: string | undefined;
  try {
    path = stub.find(arch, paths[stub.name]);
    if (!path) return { name, state: 'missing', note: stub.howToGet };
    if (!runsNatively(arch))
      return { name, state: 'found', path, note: `for ${arch.name} binaries` };
    return { name, state: 'works', path, note: await tryOut(stub, path, arch) };
  } catch (error) {
    return {
      name,
      state: 'broken',
      path,
      note: failureMessage(explainStartFailure(error, 'debug a process')),
    };
  }
}

/** Debugs Node itself, which is sure to be here, as far as its first instruction. */
async function tryOut(stub: LocalStub, path: string, arch: Architecture): Promise<string> {
  const nothing = openSync('/dev/null', 'r+');
  const launch = {
    executable: process.execPath,
    args: [],
    cwd: '/',
    env: process.env,
    stdio: [nothing, nothing, nothing] as const,
  };
  const { execution, target, thread } = await connectToStub(
    await stub.launch(path, launch).finally(() => closeSync(nothing)),
    arch,
  );
  try {
    const { pc, sp } = await target.registers(thread);
    await target.insertTrap(pc);
    const watching = target.watchpoints?.insert({ address: sp, size: 4, access: 'write' });
    const canWatch = await watching?.then(
      () => true,
      () => false,
    );
    const abilities = [
      'breakpoints',
      canWatch && 'watchpoints',
      execution.canFollowChildren && 'child processes',
    ];
    return abilities.filter(Boolean).join(', ');
  } finally {
    await execution.close('kill');
  }
}
