import { defineConfig } from 'vitest/config';
import { forVitest } from '../../scripts/text-bundles.ts';

/** Checks that need Python, git, pebble or the npm registry. */
export default defineConfig({
  plugins: [forVitest],
  test: {
    include: ['test/release/*.test.ts'],
    globalSetup: ['test/release/pack.ts', 'test/main/stack/global-setup.ts'],
    testTimeout: 900_000,
    hookTimeout: 900_000,
  },
});
