import { unavailable } from '../../base/http/problem.ts';
import { isAuthorized } from '../../core/access/authorize.ts';
import { needsToRead } from '../../core/access/needs.ts';
import { lineageIn, load } from '../../core/read/view.ts';
import { walk } from '../../core/read/walk.ts';
import { isContainer, isWithin, parentOf } from '../../model/names/address.ts';
import type { Exchange } from '../exchange.ts';
import type { Opened } from './open.ts';

/** A resource that a walk came by. Its view may be used only if it `isReadable`. */
export interface Passed {
  view: Opened;
  isReadable: boolean;
}

/**
 * All that is below the exchange's folder, after the path `after`. It goes on from a fresh view wherever access has
 * changed meanwhile, so nothing is judged by rules that are older than it.
 */
export async function* resourcesBelow(
  { provider, address, caller }: Exchange,
  { after = address.path, entersClosed = false },
): AsyncGenerator<Passed> {
  let last = after;
  restart: for (let tries = 0; tries < 10; tries++) {
    const start = await load(provider, { ...address, path: last }, 'write', caller);
    let lineage = lineageIn(start);
    for await (const target of walk(provider, address.pod, last, address.path)) {
      const ancestors = lineage.filter(
        ({ path }) => isContainer(path) && isWithin(target.path, path) && path !== target.path,
      );
      if ((target.counters.epoch ?? 0) > start.epoch || ancestors.at(-1)?.path !== parentOf(target.path))
        continue restart;
      const view = {
        ...start,
        address: { ...address, path: target.path },
        ancestors,
        target,
        missing: [],
        obstacle: undefined,
      };
      const isReadable = await isAuthorized(provider, view, caller, needsToRead(view.address));
      yield { view, isReadable };
      [last, lineage, tries] = [target.path, [...ancestors, target], 0];
      if (isReadable || entersClosed || !isContainer(last)) continue;
      // Without its slash, the walk goes on behind all that is in it.
      last = last.slice(0, -1);
      continue restart;
    }
    return;
  }
  throw unavailable('The folder kept changing.');
}
