// Puts an engine together around each process that a session starts.

import { BreakpointTable } from '../engine/breakpoints/breakpoint-table.js';
import { Patcher } from '../engine/conditions/patcher.js';
import { makePatchable } from '../engine/conditions/patching-execution.js';
import { StubConditions } from '../engine/conditions/stub-conditions.js';
import { Debuggee } from '../engine/debuggee.js';
import { Engine } from '../engine/engine.js';
import { isLoadedIn } from '../engine/identity.js';
import { SondeError } from '../support/errors.js';
import { makeRecordable } from '../target/recorder/recorder.js';
import { BinaryCache } from './binaries.js';
import { SessionEvents } from './events.js';
import { defaultSettings, type Settings } from './settings.js';
import type { Starter } from './starting/starter.js';
import { type FollowPolicy, processHostFor } from './targets.js';

/** What lasts from one process to the next. */
export interface Lasting {
  readonly starter: Starter;
  readonly settings: Settings;
  readonly table: BreakpointTable;
  readonly binaries: BinaryCache;
  readonly events: SessionEvents;
  readonly policy: FollowPolicy;
}

export interface Running {
  readonly engine: Engine;
  readonly debuggee: Debuggee;
  readonly thread: number;
  readonly isAttached: boolean;
}

export function newLasting(starter: Starter, chosen?: Partial<Settings>): Lasting {
  const settings = { ...defaultSettings(), ...chosen };
  return {
    starter,
    settings,
    table: new BreakpointTable(),
    binaries: new BinaryCache(() => settings.debugInfoDirectories),
    events: new SessionEvents(),
    policy: { isEnabled: false },
  };
}

export async function startEngine({
  starter,
  settings,
  table,
  binaries,
  events,
  policy,
}: Lasting): Promise<Running> {
  const { execution, target, thread, binary, isAttached, localCopyOf, abandon, patching } =
    makeRecordable(makePatchable(await starter.start(settings)));
  try {
    binaries.localCopyOf = localCopyOf;
    execution.followsChildren = policy.isEnabled;
    const engine = new Engine(execution, table, processHostFor(policy, binaries, events));
    const patcher = new Patcher(engine, {
      patching,
      isEnabled: () => settings.patchConditions,
    });
    engine.conditions = new StubConditions(engine, patcher);
    const debuggee = await Debuggee.create(target, binary, binaries.load);
    if (await isLoadedIn(debuggee.program.executable, target.memory))
      return { engine, debuggee, thread, isAttached };
    throw new SondeError(
      `${binary.file.path} is not the program that process ${target.pid} runs: their build ids differ. ` +
        'Name the very same build, stripped or not, or name none.',
    );
  } catch (error) {
    binary.close();
    await (abandon?.() ?? execution.close(isAttached ? 'detach' : 'kill'));
    throw error;
  }
}
