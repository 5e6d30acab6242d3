import { amd64 } from './amd64.js';
import type { Architecture } from './architecture.js';
import { arm } from './arm.js';
import { arm64 } from './arm64.js';
import { i386 } from './i386.js';
import { mipsle } from './mipsle.js';
import { ppc64le } from './ppc64le.js';
import { riscv64 } from './riscv64.js';
import { s390x } from './s390x.js';

export const architectures: readonly Architecture[] = [
  amd64,
  arm64,
  i386,
  arm,
  riscv64,
  ppc64le,
  mipsle,
  s390x,
];
