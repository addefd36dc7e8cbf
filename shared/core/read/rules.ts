import { LRUCache } from 'lru-cache';
import { unlessRefused } from '../../base/http/problem.ts';
import { MiB } from '../../base/limits.ts';
import { bodyKey } from '../../model/items/body.ts';
import type { AclDocument, Document } from '../../model/items/resource.ts';
import type { Rule } from '../../model/items/rule.ts';
import type { Address } from '../../model/names/address.ts';
import type { Provider } from '../../model/provider.ts';
import { perInstance } from '../../model/provider.ts';
import { asInherited } from '../acl/compare.ts';
import { asDocument, readBytes } from './bodies.ts';
import { graphWork } from './graph-work.ts';
import type { View } from './view.ts';
import { lineageIn } from './view.ts';

/** A body never changes, so neither do its rules. */
const compiled = perInstance(
  () =>
    new LRUCache<string, Rule[]>({
      maxSize: 8 * MiB,
      sizeCalculation: (rules) => 200 + 2 * JSON.stringify(rules).length,
    }),
);

/** The rules of the ACL of the resource at `path`. */
export async function rulesIn(
  provider: Provider,
  pod: string,
  path: string,
  document: AclDocument | Document,
): Promise<Rule[]> {
  const { rules: stored = [], rulesAre } = document as Partial<AclDocument>;
  if (rulesAre === 'inline') return stored;
  const key = bodyKey({ pod, path }, document.id);
  const known = compiled(provider).get(key);
  if (known) return known;

  const address: Address = { pod, path, part: 'acl' };
  const acl = asDocument(provider, address, {
    ...document,
    bytes: await readBytes(provider, address, document),
  });
  const input = { document: acl, address, settings: provider.settings, mayHoldGrants: !rulesAre };
  // Without contexts from elsewhere, whose owners could otherwise change the rules.
  const rules = await graphWork.run('compile', input, {}, { pod }).catch(unlessRefused);
  // A refusal is not kept, since it may only be that a worker was too slow.
  if (rules) compiled(provider).set(key, rules);
  return rules ?? stored;
}

/** Exactly one ACL applies. https://solidproject.org/TR/wac#effective-acl-resource */
export function aclHolderOf(view: View, path: string): { path: string; acl: AclDocument } | undefined {
  const holder = lineageIn(view).findLast((node) => node.resource.acl && path.startsWith(node.path));
  return holder?.resource.acl && { path: holder.path, acl: holder.resource.acl };
}

/** Of the rules of the ACL of `holder`, those that apply to `path`. */
export function applyingTo(path: string, holder: string, rules: Rule[]): Rule[] {
  return rules.filter((rule) => (holder === path ? rule.self : rule.inherited));
}

/** `path` is the view's own or an ancestor's. */
export async function effectiveRules(provider: Provider, view: View, path: string): Promise<Rule[]> {
  const holder = aclHolderOf(view, path);
  return holder
    ? applyingTo(path, holder.path, await rulesIn(provider, view.address.pod, holder.path, holder.acl))
    : [];
}

/** What the view's resource has by its own ACL or would have as a copy of what it inherits, for itself and what is in it. */
export async function sharingOf(provider: Provider, view: View): Promise<Rule[]> {
  const { pod, path } = view.address;
  const holder = aclHolderOf(view, path);
  const rules = holder ? await rulesIn(provider, pod, holder.path, holder.acl) : [];
  return (holder?.path === path ? rules : asInherited(rules, path)).filter(({ byConsent }) => !byConsent);
}
