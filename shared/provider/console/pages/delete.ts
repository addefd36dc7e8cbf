import { mapConcurrently } from '../../../base/collections.ts';
import { type Html, html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { Problem } from '../../../base/http/problem.ts';
import { describeBytes } from '../../../base/limits.ts';
import { SECOND } from '../../../base/system.ts';
import { walk } from '../../../core/read/walk.ts';
import { PROFILE_PATH } from '../../../core/write/issuer-guard.ts';
import { isKeepable } from '../../../model/items/change.ts';
import { isBlocked } from '../../../model/items/pod.ts';
import { membersKey, sizeOf, toNode } from '../../../model/items/resource.ts';
import { isContainer, isWithin, parentOf } from '../../../model/names/address.ts';
import { remove } from '../../../protocol/methods/delete.ts';
import { render } from '../layout.ts';
import { count, form, hiddenPaths, link } from '../parts.ts';
import { goOnPage } from '../steps.ts';
import type { Page } from '../visit.ts';
import { goTo, type OwnerVisit, pathsOf } from '../visit.ts';

const STEP_TIME = 10 * SECOND;
const MOST_WEIGHED = 2000;

export const deletePage: Page<OwnerVisit> = { show, actions: { ask: show, delete: deleteAll } };

async function show(visit: OwnerVisit): Promise<Response> {
  const paths = deletablePaths(visit);
  const [path = '/', second] = paths;
  const way = link(visit, 'files', { path: second ? parentOf(path) : path }, 'Cancel', 'button');
  const buttons = html`${hiddenPaths(paths)}<button class="primary danger">Delete</button>${way}`;
  return render(
    visit,
    { title: 'Delete' },
    html`<h1>Delete ${second ? `these ${paths.length} items` : `this ${isContainer(path) ? 'folder' : 'file'}`}?</h1>
${paths.map((each) => html`<p><b>${each}</b>${isContainer(each) && ' and everything in it'} will be deleted.</p>`)}
${await outlook(visit, paths)}
${form(visit, 'delete', buttons, 'row')}`,
  );
}

/** Promises a way back only for what history will keep. */
async function outlook({ provider, owner }: OwnerVisit, paths: string[]): Promise<Html> {
  const { settings } = provider;
  const warning = (text: string) => html`<p class="notice warn">${text}</p>`;
  if (paths.some((path) => isBlocked(owner.record, path)))
    return warning('This cannot be undone while it is blocked.');
  if (settings.historyDays === 0) return warning('This cannot be undone.');
  const tooLarge: string[] = [];
  let [seen, bytes] = [0, 0];
  async function* everything() {
    for (const path of paths) yield* walk(provider, owner.pod, undefined, path);
  }
  for await (const node of everything()) {
    const size = sizeOf(node.resource);
    if (isKeepable(settings, size)) bytes += size;
    else tooLarge.push(`${node.path} (${describeBytes(size)})`);
    if (++seen === MOST_WEIGHED) break;
  }
  const warnings = [
    tooLarge.length > 0 &&
      `Too large for your history, so deleting cannot be undone for: ${tooLarge.join(', ')}.`,
    !isKeepable(settings, bytes) &&
      'This is more than your history holds, so not all of it could be restored.',
    seen === MOST_WEIGHED &&
      `Your history holds ${describeBytes(settings.historyBytes)}. This folder is too large to measure, so some of it may be deleted permanently.`,
  ].filter((text) => text !== false);
  if (warnings.length > 0) return html`${warnings.map(warning)}`;
  return html`<p>Its history is kept for up to ${count(settings.historyDays, 'day')}, so you can restore it.</p>`;
}

async function deleteAll(visit: OwnerVisit): Promise<Response> {
  const paths = deletablePaths(visit);
  const deadline = visit.provider.system.now() + STEP_TIME;
  for (const [index, path] of paths.entries()) {
    const isLate = index > 0 && visit.provider.system.now() >= deadline;
    if (isLate || !(await deleteTree(visit, path, deadline)))
      return goOnPage(
        visit,
        'Deleting…',
        'That is a lot, so it is deleted in batches.',
        'delete',
        hiddenPaths(paths.slice(index)),
      );
  }
  return goTo(visit, 'files', { path: parentOf(paths[0] ?? '/'), done: 'deleted' });
}

/** Members go before their folder, each by an ordinary DELETE. False means that the time ran out. */
async function deleteTree(visit: OwnerVisit, path: string, deadline: number): Promise<boolean> {
  const { provider, owner } = visit;
  while (isContainer(path)) {
    const items = await provider.store.list({ within: membersKey(owner.pod, path), limit: 50 });
    if (items.length === 0) break;
    const paths = items.map((item) => toNode(item).path);
    const files = paths.filter((each) => !isContainer(each));
    await mapConcurrently(files, 4, (file) => remove(owner.exchange('DELETE', file)));
    for (const folder of paths.filter(isContainer))
      if (!(await deleteTree(visit, folder, deadline))) return false;
    if (provider.system.now() >= deadline) return false;
  }
  await remove(owner.exchange('DELETE', path));
  return true;
}

/** Without its profile, the owner's WebID would stop working in every app. */
function deletablePaths(visit: OwnerVisit): string[] {
  const paths = pathsOf(visit);
  if (!paths.some((path) => isWithin(PROFILE_PATH, path))) return paths;
  throw new Problem(
    409,
    'holds-profile',
    'This holds your profile, without which you cannot sign in to any app.',
  );
}
