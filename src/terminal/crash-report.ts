import { describeCrash } from '../session/crash.js';
import { failureMessage } from '../support/errors.js';
import type { Surroundings } from './dispatch.js';
import { heading } from './hit-report.js';
import { listSource } from './source-listing.js';

/** What a core opens with. It selects the frame that the crash came from. */
export async function reportCrash(surroundings: Surroundings): Promise<void> {
  const { session, state, config, print } = surroundings;
  const [crash, selection] = [await session.crash(), await session.goroutines.selection()];
  const isSelected =
    crash?.thread === selection.thread && crash.goroutine === (selection.goroutine || undefined);
  print(crash ? describeCrash(crash) : 'The program had not crashed.');
  state.frame = isSelected ? crash.frame : 0;
  const location = await session.stacks.location({ frame: state.frame });
  const { goroutine, thread } = selection;
  const owner = goroutine ? `goroutine ${goroutine}` : `thread ${thread}`;
  print(heading(location, config, `[${owner}, frame ${state.frame}] `));
  print(await listSource(surroundings, location, true).catch(failureMessage));
}
