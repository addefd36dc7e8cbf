import { limits } from '../../base/limits.ts';
import { HOUR } from '../../base/system.ts';
import type { Change } from '../../model/items/change.ts';
import type { Rule } from '../../model/items/rule.ts';
import type { Provider } from '../../model/provider.ts';
import { membersHere } from '../access/groups.ts';
import { aclHolderOf, applyingTo, effectiveRules } from '../read/rules.ts';
import type { View } from '../read/view.ts';
import { lineageIn } from '../read/view.ts';

// What a deletion's record keeps of the access that ends with it.

type LastAccess = Pick<Change, 'audience' | 'audienceAcl' | 'controllers'>;

export async function lastAccessOf(provider: Provider, view: View): Promise<LastAccess> {
  if (hasJustLostAcl(provider, view)) return { ...audienceOf(view), controllers: [] };
  const controllers = await controllersOf(provider, view);
  return { ...audienceOf(view), controllers: controllers.length > 0 ? controllers : undefined };
}

/** Apps that delete a folder delete each ACL first. What is inherited in between is nobody's choice. */
function hasJustLostAcl({ system }: Provider, view: View): boolean {
  const lineage = lineageIn(view).map(({ resource }) => resource);
  const inheriting = lineage.slice(lineage.findLastIndex(({ acl }) => acl) + 1);
  return inheriting.some(({ ruled = 0, created }) => ruled > Math.max(created, system.now() - HOUR));
}

/** Large rules are only pointed to, so that a deletion does not pay for them. */
function audienceOf(view: View): LastAccess {
  const holder = aclHolderOf(view, view.address.path);
  if (holder?.acl.rulesAre !== 'inline')
    return { audienceAcl: holder && { ...holder, acl: { ...holder.acl, rules: [] } } };
  return {
    audience: applyingTo(view.address.path, holder.path, holder.acl.rules).filter(({ modes }) =>
      modes.includes('read'),
    ),
  };
}

/** Whoever does not fit, or is in a group on another server, is left out, and so cannot open the past. */
async function controllersOf(provider: Provider, view: View): Promise<Rule[]> {
  const controllers: Rule[] = [];
  for (const { modes, groups = [], ...rule } of await effectiveRules(provider, view, view.address.path)) {
    if (!modes.includes('control')) continue;
    const members = await Promise.all(groups.map((group) => membersHere(provider, group)));
    // The owner needs a rule only where it admits an app.
    const isNeeded = (agent: string) => agent !== view.pod.data.owner || rule.origins || rule.conditions;
    const agents = [...(rule.agents ?? []), ...members.flat()].filter(isNeeded);
    const kept: Rule = { ...rule, modes: ['control'], agents };
    const fits = JSON.stringify([...controllers, kept]).length <= limits.controllerBytes;
    if (fits && (agents.length > 0 || rule.everyone || rule.authenticated)) controllers.push(kept);
  }
  return controllers;
}
