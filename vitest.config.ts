import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // Only there to end a hang: a test may have to compile Go's standard library first.
    testTimeout: 300_000,
    hookTimeout: 300_000,
    expect: { poll: { timeout: 60_000, interval: 10 } },
    setupFiles: 'test/support/own-config.ts',
    maxWorkers: '100%',
  },
});
