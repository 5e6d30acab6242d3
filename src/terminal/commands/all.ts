import type { Command } from '../command.js';
import { assertCommands } from './assert.js';
import { breakpointSettingCommands } from './breakpoint-settings.js';
import { breakpointCommands } from './breakpoints.js';
import { callCommands } from './calls.js';
import { codeCommands } from './code.js';
import { configCommands } from './config.js';
import { dataCommands } from './data.js';
import { dumpCommands } from './dump.js';
import { fileCommands } from './files.js';
import { generalCommands } from './general.js';
import { goroutineCommands } from './goroutines.js';
import { helpCommands } from './help.js';
import { recordCommands } from './record.js';
import { restartCommands } from './restart.js';
import { reverseCommands } from './reverse.js';
import { runningCommands } from './running.js';
import { stackCommands } from './stack.js';
import { symbolCommands } from './symbols.js';
import { systemCallCommands } from './system-calls.js';
import { targetCommands } from './targets.js';
import { viewCommands } from './views.js';
import { whyCommands } from './why.js';

export const allCommands: readonly Command[] = [
  ...runningCommands,
  ...restartCommands,
  ...callCommands,
  ...reverseCommands,
  ...recordCommands,
  ...breakpointCommands,
  ...breakpointSettingCommands,
  ...targetCommands,
  ...configCommands,
  ...dataCommands,
  ...assertCommands,
  ...viewCommands,
  ...goroutineCommands,
  ...whyCommands,
  ...stackCommands,
  ...codeCommands,
  ...symbolCommands,
  ...dumpCommands,
  ...fileCommands,
  ...systemCallCommands,
  ...helpCommands,
  ...generalCommands,
];
