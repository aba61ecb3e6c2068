import { defineConfig } from 'vitest/config';

export default defineConfig({
  // The time limits only catch hangs: speed is the benchmarks' business.
  test: { include: ['test/**/*.test.ts'], maxWorkers: '100%', testTimeout: 300_000, hookTimeout: 300_000 },
});
