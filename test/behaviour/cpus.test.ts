import { describe } from 'vitest';
import { launchQuietly } from '../support/launch.js';
import { portableSuite } from './portable.js';

describe.each(['amd64', '386'])('%s under gdbserver', (GOARCH) =>
  portableSuite({ variant: { env: { GOARCH } }, start: launchQuietly }),
);
