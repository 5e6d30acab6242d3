import type { Debugger } from '../../session/debugger.js';
import { findSourceFile } from '../../session/source-files.js';
import { SondeError } from '../../support/errors.js';
import { FLAVORS } from '../requests/data.js';
import { locationFromWire } from '../wire/stacks.js';
import { scopeToWire } from '../wire/variables.js';
import type { Peer } from './peer.js';
import { remoteStacks } from './stacks.js';

export function remoteCode(peer: Peer): Debugger['code'] {
  const { client } = peer;
  return {
    async find(Loc, from, rules = []) {
      const { Locations } = await client.ask('FindLocation', {
        Scope: scopeToWire(from),
        Loc: Loc || '+0',
        IncludeNonExecutableLines: true,
        SubstitutePathRules: rules.map((rule) => [rule.from, rule.to]),
      });
      return Locations.map(locationFromWire);
    },
    localPath: (file) => findSourceFile(file, '.'),
    async disassemble(range, reference, flavor = 'intel') {
      const StartPC = range?.start ?? (await remoteStacks(peer).location(reference)).pc;
      const { Disassemble } = await client.ask('Disassemble', {
        Scope: scopeToWire(reference),
        StartPC,
        EndPC: range?.end,
        Flavour: FLAVORS.indexOf(flavor),
      });
      return Disassemble.map(({ Loc, Bytes, Text, AtPC, Breakpoint }) => ({
        ...locationFromWire(Loc),
        address: Loc.pc,
        bytes: Buffer.from(Bytes ?? '', 'base64'),
        text: Text,
        isCurrent: AtPC,
        hasBreakpoint: Breakpoint,
      }));
    },
  };
}

export function remoteSymbols({ client }: Peer): Debugger['symbols'] {
  return {
    functions: async (Filter) => (await client.ask('ListFunctions', { Filter })).Funcs.sort(),
    types: async (Filter) => (await client.ask('ListTypes', { Filter })).Types.sort(),
    sources: async (Filter) => (await client.ask('ListSources', { Filter })).Sources.sort(),
    async packages(Filter, IncludeFiles) {
      const { List } = await client.ask('ListPackagesBuildInfo', { Filter, IncludeFiles });
      return List.map(({ ImportPath, DirectoryPath, Files }) => ({
        importPath: ImportPath,
        directory: DirectoryPath,
        files: Files,
      }));
    },
  };
}

export function remoteTargets({ client }: Peer): Debugger['targets'] {
  return {
    followsExec: async () => (await client.ask('FollowExecEnabled')).Enabled,
    async followExec(Enable, Regex) {
      await client.ask('FollowExec', { Enable, Regex });
    },
    async list() {
      const [{ Targets }, selected] = await Promise.all([
        client.ask('ListTargets'),
        client.ask('ProcessPid'),
      ]);
      return Targets.map(({ Pid, CmdLine }) => ({
        pid: Pid,
        commandLine: CmdLine,
        isSelected: Pid === selected.Pid,
      }));
    },
    async select(pid) {
      const target = (await client.ask('ListTargets')).Targets.find(({ Pid }) => Pid === pid);
      if (!target)
        throw new SondeError(
          `process ${pid} is not being debugged; "target list" shows those that are`,
        );
      await client.ask('Command', { name: 'switchThread', threadID: target.CurrentThread.id });
    },
    libraries: async () =>
      (await client.ask('ListDynamicLibraries')).List.map(({ Path, Address, LoadError }) => ({
        path: Path,
        address: Address,
        hasDebugInfo: !LoadError,
      })),
  };
}
