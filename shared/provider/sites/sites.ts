import { Problem } from '../../base/http/problem.ts';
import { effectiveRules } from '../../core/read/rules.ts';
import { lineageIn, type View } from '../../core/read/view.ts';
import { updatePod } from '../../core/write/pod.ts';
import { type Document, type Node, resourceKey } from '../../model/items/resource.ts';
import { isUnconditional } from '../../model/items/rule.ts';
import type { Provider } from '../../model/provider.ts';

export const INDEX = 'index.html';
export const NOT_FOUND = '404.html';

const MOST_SITES = 25;

/** On a path, a site's address would be the provider's own, and its pages could pass for the console's. */
export function areSitesOn({ settings }: Provider): boolean {
  return settings.sites && settings.podUrls === 'subdomain';
}

/** The published folder that the view's resource is, or is in. */
export function siteOf(provider: Provider, view: View): Node | undefined {
  const { sites = [] } = view.pod.data;
  if (!areSitesOn(provider)) return undefined;
  return lineageIn(view).find(({ path, resource }) =>
    sites.some((site) => site.path === path && site.created === resource.created),
  );
}

/** Whoever else may write in a site must not get to run scripts on it. */
export function mayRun({ author }: Document): boolean {
  return author === 'owner';
}

/** Without `allow-same-origin`, so that its origin is opaque. It can load no script from outside its folder. */
export function sitePolicy({ site }: Provider, pod: string, { path }: Node): string {
  const allowed = [
    'scripts',
    'forms',
    'modals',
    'downloads',
    'popups',
    'popups-to-escape-sandbox',
    'pointer-lock',
  ];
  const scripts = `'unsafe-inline' 'unsafe-eval' blob: ${site.url({ pod, path })}`;
  return `sandbox ${allowed.map((what) => `allow-${what}`).join(' ')}; script-src ${scripts}; object-src 'none'`;
}

export async function isPublic(provider: Provider, view: View): Promise<boolean> {
  const rules = await effectiveRules(provider, view, view.address.path);
  return rules.some((rule) => rule.everyone && isUnconditional(rule) && rule.modes.includes('read'));
}

/** The caller has checked that the owner asks. */
export async function publish(provider: Provider, view: View): Promise<void> {
  const { address, target } = view;
  if (!areSitesOn(provider)) throw new Problem(403, 'sites-off', 'This provider does not host websites.');
  if (!target?.resource.container || !(await isPublic(provider, view)))
    throw new Problem(
      409,
      'not-public',
      'Only a folder that everyone may view can be a website. Make it public first.',
    );
  const listed = view.pod.data.sites ?? [];
  const folders = await provider.store.getAll(listed.map(({ path }) => resourceKey(address.pod, path)));
  const gone = listed
    .filter(({ created }, index) => folders[index]?.data.created !== created)
    .map(({ path }) => path);
  await updatePod(provider, address.pod, (pod) => {
    const others = (pod.sites ?? []).filter(({ path }) => path !== target.path && !gone.includes(path));
    if (others.length >= MOST_SITES)
      throw new Problem(409, 'too-many-sites', `A pod can have ${MOST_SITES} websites.`);
    return { ...pod, sites: [...others, { path: target.path, created: target.resource.created }] };
  });
}

export function unpublish(provider: Provider, { address }: View): Promise<void> {
  return updatePod(provider, address.pod, (pod) => ({
    ...pod,
    sites: pod.sites?.filter(({ path }) => path !== address.path),
  }));
}
