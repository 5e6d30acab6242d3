import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const source = (path) => fileURLToPath(new URL(`src/${path}`, import.meta.url));

export default defineConfig({
  test: {
    alias: {
      'sonde-debugger/testing': source('testing/index.ts'),
      'sonde-debugger': source('library/index.ts'),
    },
    include: ['test/**/*.test.ts'],
    // Only there to end a hang: a test may have to compile Go's standard library first.
    testTimeout: 300_000,
    hookTimeout: 300_000,
    expect: { poll: { timeout: 60_000, interval: 10 } },
    setupFiles: 'test/support/own-config.ts',
    // Tests wait for stubs and programs much of the time.
    maxWorkers: availableParallelism() + 1,
  },
});
