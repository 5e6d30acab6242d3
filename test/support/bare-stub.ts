import { openSync } from 'node:fs';
import { onTestFinished } from 'vitest';
import { amd64 } from '../../src/arch/amd64.js';
import { findTool } from '../../src/stubs/find-tool.js';
import { gdbserver } from '../../src/stubs/gdbserver.js';
import { connectToStub } from '../../src/target/remote/connect.js';
import { build } from './fixtures.js';

/** A fixture under gdbserver, with no session above it. */
export async function connect(changes = {}) {
  const nothing = openSync('/dev/null', 'r+');
  const stdio = [nothing, nothing, nothing] as const;
  const launch = { executable: await build('spin'), args: [], cwd: '/', env: {}, stdio };
  const packets = [];
  const log = (direction, text) => packets.push({ direction, text });
  const stub = { ...(await gdbserver.launch(findTool('gdbserver'), launch)), ...changes };
  const started = await connectToStub(stub, amd64, { log });
  onTestFinished(() => started.execution.close('kill'));
  return { ...started, packets };
}
