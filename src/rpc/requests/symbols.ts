// The names in the program, and where its sources are.

import { posix } from 'node:path';
import { method } from '../method.js';
import { bool, int, list, map, string, struct } from '../wire/schema.js';
import { PathRules } from '../wire/types.js';

export const symbolMethods = {
  ListFunctions: method({
    args: { Filter: string, FollowCalls: int },
    result: { Funcs: list(string) },
    async run({ session: { symbols, facts } }, { Filter, FollowCalls }) {
      const names = symbols.functions(Filter);
      return { Funcs: FollowCalls > 1 ? await facts.withCallees(names, FollowCalls) : names };
    },
  }),
  ListTypes: method({
    args: { Filter: string },
    result: { Types: list(string) },
    run: ({ session }, { Filter }) => ({ Types: session.symbols.types(Filter) }),
  }),
  ListSources: method({
    args: { Filter: string },
    result: { Sources: list(string) },
    run: ({ session }, { Filter }) => ({ Sources: session.symbols.sources(Filter) }),
  }),
  ListPackagesBuildInfo: method({
    args: { IncludeFiles: bool, Filter: string },
    result: {
      List: list(struct({ ImportPath: string, DirectoryPath: string, Files: list(string) })),
    },
    run: ({ session }, { IncludeFiles, Filter }) => ({
      List: session.symbols
        .packages(Filter, IncludeFiles)
        .map(({ importPath, directory, files }) => ({
          ImportPath: importPath,
          DirectoryPath: directory,
          Files: files,
        })),
    }),
  }),
  GuessSubstitutePath: method({
    args: {
      Args: struct({
        ImportPathOfMainPackage: string,
        ClientGOROOT: string,
        ClientModuleDirectories: map(string),
      }),
    },
    result: { List: PathRules },
    run({ session }, { Args }) {
      const packages = session.symbols.packages().map(({ importPath, directory }) => ({
        importPath: importPath === 'main' ? Args.ImportPathOfMainPackage : importPath,
        directory,
      }));
      /** A package's folder, less the part of its import path that is inside the module. */
      const rootOf = (module: string): string | undefined =>
        packages
          .flatMap(({ importPath, directory }) => {
            const inside = importPath.slice(module.length);
            const belongs = `${importPath}/`.startsWith(`${module}/`) && directory.endsWith(inside);
            return belongs ? directory.slice(0, directory.length - inside.length) : [];
          })
          .find((root) => root !== '');
      const runtime = rootOf('runtime');
      const pairs = [
        ...Object.entries(Args.ClientModuleDirectories).map(([module, to]) => [rootOf(module), to]),
        [runtime?.endsWith('/src/runtime') ? posix.join(runtime, '../..') : '', Args.ClientGOROOT],
      ];
      return { List: pairs.flatMap(([from, to]) => (from && to ? [[from, to]] : [])) };
    },
  }),
};
