// The server, the processes, and what their binaries hold.

import { NEWEST_TESTED_MINOR, OLDEST_MINOR } from '../../goruntime/go-version.js';
import { SondeError } from '../../support/errors.js';
import { method } from '../method.js';
import { readState } from '../state.js';
import { bool, extension, int, list, string, struct, uint64 } from '../wire/schema.js';
import { Thread } from '../wire/types.js';

/** Clients choose the requests that they send by it. */
const DELVE_VERSION = '1.27.1';

export const programMethods = {
  GetVersion: method({
    args: {},
    result: {
      DelveVersion: string,
      APIVersion: int,
      Backend: string,
      TargetGoVersion: string,
      MinSupportedVersionOfGo: string,
      MaxSupportedVersionOfGo: string,
      /** Present, if empty, whenever the server is sonde. */
      SondeWarnings: extension(list(string)),
      SondeCanRun: extension(bool),
    },
    isImmediate: true,
    run({ session }) {
      const { goVersion } = session.facts.executable();
      return {
        DelveVersion: `Version: ${DELVE_VERSION}\nBuild: sonde`,
        APIVersion: 2,
        Backend: 'sonde',
        TargetGoVersion: goVersion && `Go cmd/compile ${goVersion}`,
        MinSupportedVersionOfGo: `1.${OLDEST_MINOR}.0`,
        MaxSupportedVersionOfGo: `1.${NEWEST_TESTED_MINOR}.0`,
        SondeWarnings: session.warnings,
        SondeCanRun: session.canRun,
      };
    },
  }),
  SetApiVersion: method({
    args: { APIVersion: int },
    result: {},
    isImmediate: true,
    run(_, { APIVersion }) {
      if (APIVersion !== 2) throw new SondeError('unknown API version; only 2 is served');
      return {};
    },
  }),
  IsMulticlient: method({
    args: {},
    result: { IsMulticlient: bool },
    isImmediate: true,
    run: ({ options }) => ({ IsMulticlient: options.isMulticlient }),
  }),
  AttachedToExistingProcess: method({
    args: {},
    result: { Answer: bool },
    isImmediate: true,
    run: ({ session }) => ({ Answer: session.isAttached }),
  }),
  ProcessPid: method({
    args: {},
    result: { Pid: int },
    isImmediate: true,
    run: ({ session }) => ({ Pid: session.pid }),
  }),
  BuildID: method({
    args: {},
    result: { BuildID: string },
    isImmediate: true,
    run: ({ session }) => ({ BuildID: session.facts.executable().buildId }),
  }),
  LastModified: method({
    args: {},
    result: { Time: string },
    isImmediate: true,
    run: ({ session }) => ({
      Time: (session.facts.executable().modified ?? new Date()).toISOString(),
    }),
  }),
  ListDynamicLibraries: method({
    args: {},
    result: {
      List: list(struct({ Path: string, Address: uint64, LoadError: string, Trimpath: bool })),
      ExecutableTrimpath: bool,
    },
    run: ({ session }) => ({
      List: session.targets.libraries().map(({ path, address, hasDebugInfo }) => ({
        Path: path,
        Address: address,
        LoadError: hasDebugInfo ? '' : 'no debug information',
      })),
      ExecutableTrimpath: session.facts.executable().isTrimmed,
    }),
  }),
  DebugInfoDirectories: method({
    args: { Set: bool, List: list(string) },
    result: { List: list(string) },
    isImmediate: true,
    run({ session: { settings } }, { Set: isChange, List }) {
      if (isChange) settings.debugInfoDirectories = List;
      return { List: settings.debugInfoDirectories };
    },
  }),
  ListTargets: method({
    args: {},
    result: { Targets: list(struct({ Pid: int, CmdLine: string, CurrentThread: Thread })) },
    async run(served) {
      const { currentThread } = await readState(served);
      return {
        Targets: served.session.targets.list().map(({ pid, commandLine, isSelected }) => ({
          Pid: pid,
          CmdLine: commandLine,
          CurrentThread: (isSelected && currentThread) || { id: pid },
        })),
      };
    },
  }),
  FollowExec: method({
    args: { Enable: bool, Regex: string },
    result: {},
    run({ session }, { Enable, Regex }) {
      session.targets.followExec(Enable, Regex);
      return {};
    },
  }),
  FollowExecEnabled: method({
    args: {},
    result: { Enabled: bool },
    isImmediate: true,
    run: ({ session }) => ({ Enabled: session.targets.followsExec() }),
  }),
};
