import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DebugClient } from '@vscode/debugadapter-testsupport';
import Ajv from 'ajv';
import { execa, execaSync } from 'execa';
import { expect, onTestFinished } from 'vitest';
import { FrameReader } from '../../src/dap/framing.js';
import { parseAddress } from '../../src/rpc/address.js';
import { SONDE } from './cli.js';
import { build, markersOf } from './fixtures.js';

/** Microsoft's JSON schema of the protocol, from a Go module that carries it. */
function loadDefinitions() {
  const download = ['mod', 'download', '-json', 'github.com/google/go-dap@v0.12.0'];
  const { Dir } = JSON.parse(execaSync('go', download, { cwd: tmpdir() }).stdout);
  const { definitions } = JSON.parse(
    readFileSync(join(Dir, 'cmd/gentypes/debugProtocol.json'), 'utf8'),
  );
  return new Ajv({ strict: false, validateFormats: false }).addSchema({ definitions }, 'dap');
}

const definitions = loadDefinitions();
const capitalized = (word) => word[0].toUpperCase() + word.slice(1);

/** What is wrong with a message, by the protocol's definition of its kind. */
export function violationsOf(message) {
  const { type, command, event, success } = message;
  const name =
    success === false ? 'ErrorResponse' : capitalized(event ?? command) + capitalized(type);
  const validate = definitions.getSchema(`dap#/definitions/${name}`);
  return validate(message) ? [] : [`${name}: ${JSON.stringify(validate.errors)}`];
}

/** Microsoft's client, which also keeps and checks all that the server sends. */
export class Editor extends DebugClient {
  messages = [];
  private seen = new Set();

  constructor(input, output) {
    super('', '', 'sonde');
    const reader = new FrameReader();
    input.on('data', (chunk) => {
      for (const text of reader.push(chunk)) this.messages.push(JSON.parse(text));
    });
    this.connect(
      input.on('error', () => {}),
      output.on('error', () => {}),
    );
    onTestFinished(() => expect(this.messages.flatMap(violationsOf)).toEqual([]));
  }

  async ask(command: string, args = {}) {
    return (await this.send(command, args)).body;
  }

  /** The error that a request is answered with. */
  async refusal(command: string, args = {}) {
    await expect(this.send(command, args)).rejects.toThrow();
    return this.messages.findLast((message) => message.command === command).body.error;
  }

  /** The body of the oldest event, or request of the server's, that has not been taken yet. */
  async take(name: string) {
    const find = () =>
      this.messages.find(
        (message) =>
          (message.type === 'request' ? message.command : message.event) === name &&
          !this.seen.has(message),
      );
    await expect.poll(find, { message: `no ${name} event` }).toBeDefined();
    const message = find();
    this.seen.add(message);
    return message.type === 'request' ? message : message.body;
  }

  output(category = 'stdout') {
    return this.messages
      .flatMap(({ event, body }) =>
        event === 'output' && body.category === category ? body.output : [],
      )
      .join('');
  }

  greet(abilities = {}) {
    return this.ask('initialize', {
      adapterID: 'sonde',
      linesStartAt1: true,
      pathFormat: 'path',
      ...abilities,
    });
  }

  /** Resolves to the id of the process. */
  async begin(attributes, command = 'launch') {
    await this.ask(command, attributes);
    await this.take('initialized');
    return (await this.take('process')).systemProcessId;
  }

  /** Each is a marker's name, or `{ at: name, ...more }`. */
  async breakAt(fixture: string, ...places) {
    const markers = markersOf(fixture);
    const breakpoints = places
      .map((place) => (typeof place === 'string' ? { at: place } : place))
      .map(({ at, ...more }) => ({ ...more, line: markers.get(at).line }));
    const [{ file: path }] = markers.values();
    return (await this.ask('setBreakpoints', { source: { path }, breakpoints })).breakpoints;
  }

  /** Sends a request that lets the program run, and resolves to the stop with its frames. */
  async run(command: string, args = {}) {
    await this.ask(command, args);
    return this.nextStop();
  }

  async nextStop() {
    const stopped = await this.take('stopped');
    const { stackFrames: frames } = await this.ask('stackTrace', { threadId: stopped.threadId });
    return {
      ...stopped,
      frames,
      name: frames[0].name,
      line: frames[0].line,
      frameId: frames[0].id,
    };
  }

  async children(parent, page = {}) {
    return (await this.ask('variables', { variablesReference: parent.variablesReference, ...page }))
      .variables;
  }

  async locals(frameId: number) {
    const [scope] = (await this.ask('scopes', { frameId })).scopes;
    const variables = await this.children(scope);
    return { scope, variables, named: Object.fromEntries(variables.map((one) => [one.name, one])) };
  }

  async value(expression: string, frameId?: number, context = 'repl') {
    return (await this.ask('evaluate', { expression, frameId, context })).result;
  }
}

/** `sonde dap` on its stdio, which is ended with the test. */
export function startAdapter(options = {}, flags = []) {
  const server = execa(process.execPath, [SONDE, 'dap', ...flags], {
    reject: false,
    buffer: { stdout: false },
    ...options,
  });
  onTestFinished(async () => {
    server.stdin.end();
    expect(await server).toMatchObject({ exitCode: 0, stderr: '' });
  });
  return Object.assign(new Editor(server.stdout, server.stdin), { server });
}

export async function connectEditor(address: string) {
  const socket = connect(parseAddress(address));
  onTestFinished(() => void socket.destroy());
  await once(socket, 'connect');
  const editor = Object.assign(new Editor(socket, socket), { socket });
  await editor.greet();
  return editor;
}

/** A fixture that is launched, and waits for `configurationDone`. */
export async function edit(fixture: string, attributes = {}, abilities = {}) {
  const program = await build(fixture);
  const editor = startAdapter();
  await editor.greet(abilities);
  return Object.assign(editor, {
    pid: await editor.begin({ mode: 'exec', program, ...attributes }),
  });
}

export const lineOf = (fixture: string, marker: string) => markersOf(fixture).get(marker).line;
