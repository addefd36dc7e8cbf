import { expect, onTestFinished, test } from 'vitest';
import { ISSUER_ROUTES } from '../../../shared/entry/routes/issuer-routes.ts';
import { RESOURCE_ROUTES } from '../../../shared/entry/routes/resource-routes.ts';
import { PUBLIC_ROUTES } from '../../../shared/entry/routes/router.ts';
import { SERVICE_ROUTES } from '../../../shared/entry/routes/service-routes.ts';
import { ASSET_ROUTES, CONSOLE_ROUTES } from '../../../shared/provider/console/routes.ts';
import { OPERATOR_ROUTES } from '../../../shared/provider/operator/routes.ts';
import { outsiders } from '../../product/callers.ts';
import { watchCommits } from '../../product/commits.ts';
import { READS, READS_OF_THE_PAST, WRITES } from '../../product/probes.ts';
import { runProduct } from '../../product/run.ts';
import { useElsewhere } from '../../support/elsewhere.ts';
import { DOOR, useHost } from '../../support/host.ts';
import { newApp } from '../../support/person.ts';

// `npm run test:product` runs many more. SEED is the first seed, and RUNS their number.
const FIRST = Number(process.env.SEED ?? 1);
const RUNS = Number(process.env.RUNS ?? (DOOR === 'node' ? 3 : 1));

/** Without these, a pass would say little. Any new probe or step changes what a seed draws, so a few more may run. */
const MUST_SEE = ['job left half done', 'GET .admin/pods/{name}/export', "shown to carol's script"];
const SPARE_RUNS = 4;

const host = useHost({ settings: { podUrls: 'subdomain' } });
const elsewhere = useElsewhere();

test('every route is known to the test of the whole product', () => {
  const tables = {
    'resource ': RESOURCE_ROUTES,
    '.pod/': SERVICE_ROUTES,
    '.account/': { routes: [...CONSOLE_ROUTES.routes, ...ASSET_ROUTES.routes] },
    '.admin/': OPERATOR_ROUTES,
    '': { routes: [...PUBLIC_ROUTES.routes, ...ISSUER_ROUTES.routes] },
  };
  const names = Object.entries(tables).flatMap(([prefix, { routes }]) =>
    routes.flatMap(({ method, path, actions = [''] }) =>
      actions.map((action) => `${method} ${prefix}${path} ${action}`.trim()),
    ),
  );
  const known = Object.keys({ ...READS, ...READS_OF_THE_PAST, ...WRITES });
  expect(names.sort(), 'Each route needs an entry in test/product/probes.ts').toEqual(known.sort());
});

test('nobody is shown what they may not see, whatever is done to a pod', {
  timeout: 60_000 * (RUNS + SPARE_RUNS),
}, async () => {
  const watch = await watchCommits(host);
  onTestFinished(watch.stop);
  const world = {
    host,
    elsewhere,
    watch,
    app: await newApp(host),
    seen: {},
    ...(await outsiders(host, elsewhere)),
  };
  const faults = [];
  const runs = () => RUNS + (MUST_SEE.every((name) => name in world.seen) ? 0 : SPARE_RUNS);
  for (let seed = FIRST; seed < FIRST + runs() && faults.length < 3; seed++)
    await runProduct(world, seed).catch((error) => faults.push(error.message));
  if (process.env.RUNS) process.stdout.write(`Behind the ${DOOR} door: ${JSON.stringify(world.seen)}\n`);
  expect(faults.join('\n\n')).toBe('');
  expect(Object.keys(world.seen)).toEqual(expect.arrayContaining(MUST_SEE));

  // Nothing that the product does may pass for a torn commit, which `check --mend` would undo.
  for (const { name } of (await host.admin.get('pods')).json.pods) {
    const { findings } = await host.operator.call('POST', `pods/${name}/check`, {});
    expect(findings.filter(({ kind }) => kind === 'torn')).toEqual([]);
  }
});
