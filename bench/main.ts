import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { Failure, runCommand } from '../cli/failure.ts';
import { benchAlbum } from './album.ts';
import { benchAppOpens } from './app-opens.ts';
import { benchBundle } from './bundle.ts';
import { benchCost } from './cost.ts';
import { benchExport } from './export.ts';
import { benchFanOut } from './fan-out.ts';
import { benchGrowth, benchSize } from './growth.ts';
import { benchInbox } from './inbox.ts';
import { benchLargeFile, benchLimits } from './limits.ts';
import { benchNeighbours } from './neighbours.ts';
import { benchNeighboursHere } from './neighbours-here.ts';
import { benchQueryOnLambda } from './query-on-lambda.ts';
import { benchRevocations } from './revocations.ts';
import { benchScaling } from './scaling/fuzz.ts';
import { benchSearch } from './search.ts';
import { benchSideBySide } from './side-by-side.ts';
import { benchSwitch } from './switch.ts';

// npm run bench -- [PART]... [--chart FILE] [--alone] [--beside CHECKOUT] [--only TEXT]. docs/performance.md has the method.

await runCommand(async () => {
  const options = {
    chart: { type: 'string' },
    alone: { type: 'boolean' },
    beside: { type: 'string' },
    only: { type: 'string' },
  } as const;
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const parts = new Map(
    Object.entries({
      peers: () => benchSideBySide(values),
      'app-opens': benchAppOpens,
      'query-on-lambda': benchQueryOnLambda,
      growth: benchGrowth,
      size: benchSize,
      search: () => benchSearch(values.only),
      album: benchAlbum,
      'fan-out': benchFanOut,
      neighbours: () => benchNeighboursHere(values.only).then(() => benchNeighbours(values.only)),
      'neighbours-here': () => benchNeighboursHere(values.only),
      scaling: () => benchScaling(values.only),
      inbox: benchInbox,
      revocations: benchRevocations,
      bundle: () => benchBundle(values.beside),
      cost: benchCost,
      limits: benchLimits,
      'large-file': benchLargeFile,
      export: () => benchExport(),
      switch: () => benchSwitch(values.only),
    }),
  );
  const unknown = positionals.find((name) => !parts.has(name));
  if (unknown)
    throw new Failure(`There is no part "${unknown}". Choose from: ${[...parts.keys()].join(', ')}.`);

  console.log(`${cpus().length} cores of ${cpus()[0]?.model}, Node ${process.version}`);
  for (const name of positionals.length > 0 ? positionals : parts.keys()) await parts.get(name)?.();
});
