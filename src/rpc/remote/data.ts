import type { Debugger } from '../../session/debugger.js';
import type { ListOptions } from '../../session/variables.js';
import type { ViewInfo } from '../../session/views.js';
import { ignoreFailure, SondeError } from '../../support/errors.js';
import { compilePattern } from '../../support/patterns.js';
import type { Variable } from '../../values/variable.js';
import type * as wire from '../wire/types.js';
import { kindFromWire, limitsToWire, scopeToWire, variableFromWire } from '../wire/variables.js';
import { type Peer, requireSonde } from './peer.js';

/** The most that Delve reads for one request. */
const MEMORY_CHUNK = 1 << 16;

export function remoteVariables({ client }: Peer): Debugger['variables'] {
  const frameOf = (options: ListOptions = {}) => ({
    Scope: scopeToWire(options),
    Cfg: limitsToWire(options),
  });
  const matching = (sent: wire.Variable[], { pattern = '' }: ListOptions = {}): Variable[] => {
    const expression = compilePattern(pattern);
    return sent.filter(({ name }) => expression.test(name)).map(variableFromWire);
  };
  return {
    evaluate: async (Expr, options) =>
      variableFromWire((await client.ask('Eval', { ...frameOf(options), Expr })).Variable),
    async set(target, Value, at) {
      await client.ask('Set', { Scope: scopeToWire(at), Symbol: target, Value });
    },
    async describeType(name) {
      const type = (await client.ask('TypeInfo', { Name: name }).catch(ignoreFailure))?.TypeInfo;
      return (
        type && {
          name,
          kind: kindFromWire(type.Kind),
          size: Number(type.Size),
          fields: type.Fields.map(({ Name, Type }) => ({ name: Name, type: Type })),
          methods: type.Methods.map(({ Name }) => Name),
        }
      );
    },
    arguments: async (options) =>
      matching((await client.ask('ListFunctionArgs', frameOf(options))).Args, options),
    locals: async (options) =>
      matching((await client.ask('ListLocalVars', frameOf(options))).Variables, options),
    async globals(options = {}) {
      const { Variables } = await client.ask('ListPackageVars', {
        Filter: options.pattern,
        Cfg: limitsToWire(options),
      });
      return Variables.map(variableFromWire);
    },
    async registers(options = {}) {
      const { Regs } = await client.ask('ListRegisters', {
        IncludeFp: options.all,
        Scope: scopeToWire(options),
      });
      return Regs.map(({ Name: name, Value, DwarfNumber: number }) => {
        const [, digits = '0', description = Value] = /^0x([\da-f]+)\s*(.*)$/s.exec(Value) ?? [];
        return { name, number, value: BigInt(`0x${digits}`), size: digits.length / 2, description };
      });
    },
    async readMemory(address, length) {
      const chunks: Buffer[] = [];
      for (let done = 0; ; done += MEMORY_CHUNK) {
        const Length = Math.min(MEMORY_CHUNK, length - done);
        const { Mem, IsLittleEndian } = await client.ask('ExamineMemory', {
          Address: address + BigInt(done),
          Length,
        });
        chunks.push(Buffer.from(Mem ?? '', 'base64'));
        if (done + Length >= length)
          return { bytes: Buffer.concat(chunks), littleEndian: IsLittleEndian };
      }
    },
  };
}

export function remoteViews(peer: Peer): Debugger['views'] {
  const { client } = peer;
  const infoOf = (view: wire.View): ViewInfo => ({
    type: view.Type,
    template: view.Template ?? undefined,
    lastError: view.LastError ?? undefined,
  });
  return {
    async register(Type, how) {
      requireSonde(peer, 'views');
      if (typeof how !== 'string')
        throw new SondeError(
          'a view that is a function cannot be sent to a server; use a template',
        );
      return infoOf((await client.ask('SondeRegisterView', { Type, Template: how })).View);
    },
    async remove(Type) {
      requireSonde(peer, 'views');
      await client.ask('SondeRemoveView', { Type });
    },
    async list() {
      requireSonde(peer, 'views');
      return (await client.ask('SondeListViews')).Views.map(infoOf);
    },
  };
}
