import { linkKey } from '../../model/items/link.ts';
import type { Mode } from '../../model/items/rule.ts';
import { allows } from '../../model/items/rule.ts';
import { INBOX, isContainer, isWithin, parentOf } from '../../model/names/address.ts';
import type { Provider } from '../../model/provider.ts';
import { whoGains } from '../acl/compare.ts';
import { effectiveRules } from '../read/rules.ts';
import type { View } from '../read/view.ts';
import { reaching } from './links.ts';
import type { Need } from './needs.ts';

// An assistant reads what strangers wrote, and may obey it. So it has its grants and nothing else, whatever is public
// or open to any app, and it cannot put anything where another person could see it.

/** Takes out of what the owner may do all that their assistant may not. */
export async function limitAssistant(
  provider: Provider,
  view: View,
  name: string,
  need: Need,
  modes: Set<Mode>,
): Promise<void> {
  const isInInbox = isWithin(need.path, INBOX);
  const grants = (view.apps.get(name)?.app?.grants ?? []).filter(
    ({ path }) => isWithin(need.path, path) && isWithin(path, INBOX) === isInInbox,
  );
  for (const mode of modes)
    if (mode === 'control' || !grants.some((grant) => allows(grant.modes, mode))) modes.delete(mode);
  const isWriting = need.modes.some((mode) => mode !== 'read' && modes.has(mode));
  if (isWriting && (await isSeenByOthers(provider, view, need.path))) {
    modes.delete('write');
    modes.delete('append');
  }
}

/** By an ACL or a link, on it or on its folder. Even one who may only add can find out which names are taken. */
async function isSeenByOthers(provider: Provider, view: View, path: string): Promise<boolean> {
  const { name, owner } = view.pod.data;
  const places = [path, (isContainer(path) ? undefined : parentOf(path)) ?? path];
  const rules = (await Promise.all(places.map((place) => effectiveRules(provider, view, place)))).flat();
  if (whoGains([], rules, owner).length > 0) return true;
  const links = (await provider.store.list({ within: linkKey(name) })).map(({ data }) => data);
  return places.some((place) => reaching(links, view, place).length > 0);
}
