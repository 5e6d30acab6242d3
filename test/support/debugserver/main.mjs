// Stands in for macOS's debugserver on Linux/amd64. It takes debugserver's command line and offers
// its packets, numbering and quirks, while a real lldb-server controls the process.
//
//   main.mjs REPORT new|old ARGUMENTS...
//
// What debugserver would not take, or would get wrong, is appended to the file REPORT. An old
// debugserver has no --unmask-signals and no target.xml, and reports watchpoints as exceptions.

import { appendFileSync } from 'node:fs';
import { Socket } from 'node:net';
import { parseArgs } from 'node:util';
import { Dialect } from './dialect.mjs';
import { Inferior } from './inferior.mjs';
import { Wire } from './wire.mjs';

const [report, age, ...args] = process.argv.slice(2);
const isOld = age === 'old';
const complain = (text) => appendFileSync(report, `${text}\n`);
process.on('uncaughtException', (error) => {
  complain(`the proxy failed: ${error.stack}`);
  process.exit(1);
});

function quit(message) {
  process.stderr.write(`${message}\n`);
  process.exit(1);
}

const [text, flag] = [{ type: 'string' }, { type: 'boolean' }];
const known = {
  fd: text,
  attach: text,
  env: { ...text, multiple: true },
  'forward-env': flag,
  'working-dir': text,
  'stdin-path': text,
  'stdout-path': text,
  'stderr-path': text,
  'disable-aslr': flag,
  'kill-on-error': flag,
  ...(isOld ? {} : { 'unmask-signals': flag }),
};
const { values, positionals, tokens } = parseArgs({
  args,
  options: known,
  strict: false,
  tokens: true,
});
// getopt objects to what it does not know, and debugserver carries on regardless.
for (const { kind, name, rawName } of tokens) {
  if (kind !== 'option' || name in known) continue;
  process.stderr.write(`debugserver: unrecognized option \`${rawName}'\n`);
  if (name !== 'unmask-signals') complain(`unknown option ${rawName}`);
}
if (values.fd === undefined)
  quit('Usage:\n  debugserver host:port [program-name program-arg1 ...]');

/** On macOS, opening /dev/fd/N duplicates the descriptor. */
function descriptorOf(stream) {
  const number = /^\/dev\/fd\/(\d+)$/.exec(values[`${stream}-path`])?.[1];
  if (!number) complain(`the program's ${stream} would not be the user's`);
  return Number(number);
}

function environment() {
  const { DYLD_INSERT_LIBRARIES: _, ...inherited } = process.env;
  const given = (values.env ?? []).map((entry) => /^([^=]*)=(.*)$/s.exec(entry).slice(1));
  return { ...(values['forward-env'] ? inherited : {}), ...Object.fromEntries(given) };
}

const inferior = values.attach
  ? await Inferior.attach(Number(values.attach)).catch(() =>
      quit(`error: failed to attach process ${values.attach}: unable to attach`),
    )
  : await Inferior.launch(positionals, {
      cwd: values['working-dir'],
      env: environment(),
      stdio: ['stdin', 'stdout', 'stderr'].map(descriptorOf),
      disableAslr: values['disable-aslr'],
    }).catch(({ message }) => quit(`error: failed to launch process debugserver: ${message}`));

const wire = new Wire(new Socket({ fd: Number(values.fd) }));
const unmasksSignals = !isOld && values['unmask-signals'];
await new Dialect(wire, inferior, { isOld, unmasksSignals, complain }).serve();
await inferior.release(values['kill-on-error'] ? 'k' : 'D');
process.exit(0);
