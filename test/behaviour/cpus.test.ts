import { describe } from 'vitest';
import { launchQuietly } from '../support/launch.js';
import { portableSuite } from './portable.js';

describe('amd64 under gdbserver', () => portableSuite({ start: launchQuietly }));
