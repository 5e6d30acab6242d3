import { amd64 } from './amd64.js';
import type { Architecture } from './architecture.js';

export const architectures: readonly Architecture[] = [amd64];
