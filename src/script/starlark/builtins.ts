import { CALLS, parseFields } from './api-shapes.js';
import { Builtin, HostObject, OpaqueValue, typeOf, type Value } from './objects.js';
import { ApiRecord, fromWire, writeField } from './records.js';
import type { Ask, Wire } from './services.js';
import { type Source, VariableRecord } from './variables.js';

const ABOUT_TGT = 'tgt.name is the value of a variable: eval(None, "name").Variable.Value.';

/** Everything that a script finds defined, but for `time` and Starlark's own. */
export function builtinsOf(ask: Ask): Map<Value, Value> {
  const calls = Object.entries(CALLS).map(([name, shape]) => apiCall(ask, name, ...shape));
  const help = new Builtin(
    'help',
    ['Object'],
    'Lists the built-ins, or describes one.',
    (topic) => {
      ask('print', describe(topic ?? null, all));
      return null;
    },
  );
  const all: Builtin[] = [...calls, ...promptBuiltins(ask), ...fileBuiltins(ask), help];
  const named = all.map((builtin): [Value, Value] => [builtin.name, builtin]);
  return new Map([...named, ['tgt', new TargetVariables(ask)]]);
}

function apiCall(ask: Ask, name: string, method: string, args: string, results: string): Builtin {
  const [parameters, fields] = [parseFields(args), parseFields(results)];
  const names = parameters.map((parameter) => parameter.name);
  return new Builtin(name, names, `Calls the API's method ${method}.`, (...values) => {
    const params: Wire = {};
    for (const [index, parameter] of parameters.entries()) {
      const value = values[index] ?? null;
      if (value !== null) writeField(params, parameter, value);
      else if (parameter.hasDefault) {
        params[parameter.key] = ask(parameter.type === 'EvalScope' ? 'scope' : 'loadConfig');
      }
    }
    const reply = (ask('call', method, params) ?? {}) as Wire;
    const source = method === 'Eval' ? sourceIn(params) : undefined;
    const makeVariable = (variable: Wire): Value => new VariableRecord(ask, variable, source);
    return new ApiRecord(`rpc2.${method}Out`, fields, reply, makeVariable);
  });
}

function sourceIn({ Expr, Scope }: Wire): Source {
  return { Expr: String(Expr), Scope };
}

function promptBuiltins(ask: Ask): Builtin[] {
  const struct = (type: string, wire: Wire): Value => fromWire(type, wire, () => null);
  return [
    new Builtin(
      'dlv_command',
      ['Command'],
      'Runs a command as if it were typed. Returns None, or a message if the process has exited.',
      (...words) => ask('execute', words.map((word) => text('Command', word)).join(' ')) ?? null,
    ),
    new Builtin('cur_scope', [], 'Returns the selected goroutine and frame.', () =>
      struct('EvalScope', ask('scope')),
    ),
    new Builtin('default_load_config', [], 'Returns how much of a value "print" reads.', () =>
      struct('LoadConfig', ask('loadConfig')),
    ),
  ];
}

function fileBuiltins(ask: Ask): Builtin[] {
  const writer = (name: string, flag: 'w' | 'a', help: string): Builtin => {
    const write = (path?: Value, contents?: Value): Value => {
      const data = Buffer.isBuffer(contents) ? contents : text('Text', contents);
      ask('writeFile', text('Path', path), data, flag);
      return null;
    };
    return new Builtin(name, ['Path', 'Text'], help, write, 'textFunction');
  };
  return [
    new Builtin('read_file', ['Path'], "Returns a file's contents as a string.", (path) =>
      Buffer.from(ask('readFile', text('Path', path))),
    ),
    writer('write_file', 'w', "Replaces a file's contents."),
    writer('append_file', 'a', 'Adds to the end of a file.'),
  ];
}

function text(name: string, value: Value = null): string {
  if (typeOf(value) === 'string') return String(value);
  throw new Error(`${name} must be string, not ${typeOf(value)}`);
}

function describe(topic: Value, all: readonly Builtin[]): string {
  if (topic instanceof Builtin) return `builtin ${topic.signature}\n\n${topic.help}`;
  if (topic instanceof OpaqueValue && topic.name) {
    return `user defined function ${topic.name}\n${topic.docstring}`.trimEnd();
  }
  if (topic !== null) return `no help for object of type ${typeOf(topic)}`;
  const names = all.map(({ name }) => `\t${name}`).sort();
  return ['Available builtins:', ...names, '', ABOUT_TGT].join('\n');
}

class TargetVariables extends HostObject {
  constructor(private readonly ask: Ask) {
    super('record', '<target variables>');
  }

  text(): string {
    return this.type;
  }

  override attribute(name: string): Value | undefined {
    const { ask } = this;
    const params = { Scope: ask('scope'), Expr: name, Cfg: ask('loadConfig') };
    const { Variable } = ask('call', 'Eval', params) as { Variable: Wire };
    return new VariableRecord(ask, Variable, sourceIn(params)).attribute('Value');
  }
}
