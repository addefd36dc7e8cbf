import { test } from 'vitest';

/** A test at a size that `npm test` can afford, and again at one that only `npm run test:large` runs. */
export function testAtSizes(name, [small, large], run) {
  test(`${name} (${small})`, () => run(small));
  test(`${name} (${large})`, { tags: ['large'] }, () => run(large));
}
