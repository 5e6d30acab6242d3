// The process, under a real lldb-server.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fieldsOf, Wire } from './wire.mjs';

const LLDB_SERVER = '/usr/bin/lldb-server-19';

export class Inferior {
  /** lldb-server's registers, by name. */
  registers = new Map();
  isGone = false;
  #wire;
  #registerFiles = new Map();

  static async attach(pid) {
    const server = spawn(LLDB_SERVER, ['gdbserver', '--fd=3', '--attach', `${pid}`], {
      stdio: ['ignore', 'ignore', 'ignore', 'pipe'],
    });
    const inferior = new Inferior(pid, server);
    await inferior.#greet();
    return inferior;
  }

  /** lldb-server cannot hand descriptors on, so it attaches to a shell that then execs. */
  static async launch(command, { cwd, env, stdio, disableAslr }) {
    const variables = Object.entries(env).map(([name, value]) => `${name}=${value}`);
    const wrappers = [['/usr/bin/env', '-i', ...variables]];
    if (disableAslr) wrappers.unshift(['/usr/bin/setarch', '-R']);
    const script = 'echo >&3; read _ <&3; exec "$@" 3<&-';
    const shell = spawn('/bin/sh', ['-c', script, 'sh', ...wrappers.flat(), ...command], {
      cwd,
      stdio: [...stdio, 'pipe'],
    });
    await once(shell.stdio[3], 'data');
    const inferior = await Inferior.attach(shell.pid);
    shell.stdio[3].on('error', () => {}).end('\n');
    for (let execs = 0; execs <= wrappers.length; ) {
      const stop = await inferior.ask('c');
      if (!stop.startsWith('T')) throw new Error('the program did not start');
      if (stop.includes('reason:exec')) execs++;
    }
    return inferior;
  }

  constructor(pid, server) {
    this.pid = pid;
    this.#wire = new Wire(server.stdio[3]);
  }

  async ask(packet) {
    if (/^[Pvc]/.test(packet)) this.#registerFiles.clear();
    this.#wire.send(packet);
    const reply = await this.#wire.next();
    if (reply === undefined) throw new Error(`lldb-server ended on ${packet}`);
    return reply;
  }

  /** lldb-server refuses to resume a process that is ending, and then reports its exit. */
  async resume(actions) {
    const reply = await this.ask(`vCont;${actions.join(';')}`);
    return reply.startsWith('E') ? this.#wire.next() : reply;
  }

  /** In hex. */
  async registerFile(tid) {
    if (!this.#registerFiles.has(tid))
      this.#registerFiles.set(tid, await this.ask(`g;thread:${tid.toString(16)};`));
    return this.#registerFiles.get(tid);
  }

  /** The bytes that could be read, which may be none. */
  async read(address, length) {
    const reply = await this.ask(`m${address.toString(16)},${length.toString(16)}`);
    return Buffer.from(/^E..$/.test(reply) ? '' : reply, 'hex');
  }

  /** Ends the session with `k` or `D`, unless it is over. */
  async release(packet) {
    if (!this.isGone) await this.ask(packet);
    this.isGone = true;
  }

  async #greet() {
    await this.ask('QStartNoAckMode');
    this.#wire.usesAcks = false;
    await this.ask('QThreadSuffixSupported');
    if (!(await this.ask('?')).startsWith('T')) throw new Error('no process');
    for (let number = 0; ; number++) {
      const { name, bitsize, offset } = fieldsOf(
        await this.ask(`qRegisterInfo${number.toString(16)}`),
      );
      if (!name) return;
      this.registers.set(name, { number, size: bitsize / 8, offset: Number(offset) });
    }
  }
}
