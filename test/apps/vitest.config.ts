import { defineConfig } from 'vitest/config';
import { forVitest } from '../../scripts/text-bundles.ts';

/**
 * Other people's apps and libraries, as npm has them. docs/apps.md has the results. Each test takes a new user's
 * steps in the app's own controls, and then checks what is stored with the owner's client credentials.
 *
 * They need Chromium, on PATH or named by CHROMIUM, and tar. They use the Node door, or with DOOR=lambda the Lambda
 * handlers. A failure prints the refused requests, and leaves a screenshot in .cache/apps/failures/.
 *
 * To try another version of an app, change its `spec` and `integrity` in install.ts; `npm view SPEC dist.integrity`
 * prints the hash. For a library, run this in libraries/:
 * npm install --save-exact --package-lock-only --omit-lockfile-registry-resolved NAME@VERSION
 */
export default defineConfig({
  plugins: [forVitest],
  test: {
    include: ['test/apps/*.test.ts'],
    globalSetup: 'test/apps/install.ts',
    testTimeout: 180_000,
    hookTimeout: 120_000,
    fileParallelism: false,
    expect: { poll: { timeout: 30_000 } },
  },
});
