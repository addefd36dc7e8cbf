import { isAppOrigin } from '../../base/http/origin.ts';
import { DAY, HOUR } from '../../base/system.ts';
import type { Refusal } from '../../model/items/app.ts';
import { refusalsKey } from '../../model/items/app.ts';
import type { Mode } from '../../model/items/rule.ts';
import { isContainer, parentOf } from '../../model/names/address.ts';
import type { Caller } from '../../model/names/caller.ts';
import type { Provider } from '../../model/provider.ts';
import type { View } from '../read/view.ts';
import type { AppRefused } from './authorize.ts';
import { limitedOrigins } from './grants.ts';
import type { Need } from './needs.ts';

// Apps do not show our errors, so the pod notes what it refused them, and the console offers to allow it.

const LIFETIME = 7 * DAY;
/** Notes under an hour old are never displaced, so these also bound how often a pod is written to. */
const MOST = { forApp: 20, forGuests: 16, inAll: 64 };

/** Their documents have little to do with each other, so each is offered by itself. */
const MIXED_FOLDERS = ['/', '/private/', '/profile/', '/settings/'];

export async function noteRefusal(
  provider: Provider,
  caller: Caller,
  { view, need, isAtLimit }: AppRefused,
): Promise<void> {
  const pod = view.pod.data;
  const [origin = '', ...others] = limitedOrigins(provider, pod, caller);
  if (others.length > 0 || !isAppOrigin(origin) || need.only === 'past') return;
  // No grant would help where a document is in the place of a folder.
  if (view.obstacle && !view.obstacle.resource.container) return;
  const mode = modeToOffer(view, need);
  // Browsers of pods look at the root's ACL in passing, and no button could give it to them.
  if (mode === 'control' && need.path === '/') return;
  const refusal: Refusal = {
    origin,
    agent: caller.webId ?? '',
    path: scopeOf(view, need),
    mode,
    at: provider.system.now(),
    ...(isAtLimit && { isAtLimit }),
  };
  const isGuests = ({ agent }: Refusal) => agent !== pod.owner;

  await provider.store.update(refusalsKey(pod.name), (noted = []) => {
    let kept = noted.filter(({ at }) => at > refusal.at - LIFETIME);
    const limited: [number, (other: Refusal) => boolean][] = [
      [
        1,
        (other) =>
          (['origin', 'agent', 'path', 'mode', 'isAtLimit'] as const).every(
            (field) => other[field] === refusal[field],
          ),
      ],
      [MOST.forApp, (other) => other.origin === origin && isGuests(other) === isGuests(refusal)],
      [
        isGuests(refusal) ? MOST.forGuests : MOST.inAll - MOST.forGuests,
        (other) => isGuests(other) === isGuests(refusal),
      ],
    ];
    for (const [most, counts] of limited) {
      const displaced = kept.filter(counts)[most - 1];
      if (displaced && displaced.at > refusal.at - HOUR) return undefined;
      kept = kept.filter((other) => other !== displaced);
    }
    return { set: [refusal, ...kept], expires: refusal.at + LIFETIME };
  });
}

/** Newest first. */
export async function refusalsOf({ store, system }: Provider, pod: string): Promise<Refusal[]> {
  const noted = (await store.get(refusalsKey(pod)))?.data ?? [];
  return noted.filter(({ at }) => at > system.now() - LIFETIME);
}

/** It follows a change that has been made, which its failure must not deny. */
export async function forgetRefusals(
  { store, system, log }: Provider,
  pod: string,
  isDealtWith: (refusal: Refusal) => boolean,
): Promise<void> {
  await store
    .update(refusalsKey(pod), (noted) =>
      noted?.some(isDealtWith)
        ? { set: noted.filter((each) => !isDealtWith(each)), expires: system.now() + LIFETIME }
        : undefined,
    )
    .catch((error: unknown) => log('warn', 'refusals-not-forgotten', { error }));
}

/** What a grant would have to name for the request to pass. */
function scopeOf({ address: { path } }: View, need: Need): string {
  if (isContainer(path)) return need.only === 'removing' ? need.path : path;
  const folder = parentOf(path) ?? '/';
  return MIXED_FOLDERS.includes(folder) ? path : folder;
}

/** One whose grant covers all that was lacking. */
function modeToOffer(view: View, need: Need): Mode {
  const [mode = 'write', ...others] = need.modes;
  const scope = scopeOf(view, need);
  // No grant to add covers the root's own triples, or the making of a document that stands by itself.
  const takesMore = scope === '/' ? !need.only : !isContainer(scope) && !view.target;
  return others.length > 0 || (mode === 'append' && takesMore) ? 'write' : mode;
}
