import { type Html, html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { Problem } from '../../../base/http/problem.ts';
import { limits } from '../../../base/limits.ts';
import { MINUTE, sortableTime } from '../../../base/system.ts';
import { changeKey } from '../../../model/items/change.ts';
import type { Part } from '../../../model/names/address.ts';
import { isContainer, PARTS, parentOf } from '../../../model/names/address.ts';
import { type RestoreStep, restore } from '../../../protocol/history/restore.ts';
import { icon } from '../icons.ts';
import { render } from '../layout.ts';
import { count, form, hidden, link, nameOfParty, resourceHeading, time } from '../parts.ts';
import { goOnPage } from '../steps.ts';
import type { Page } from '../visit.ts';
import { exactField, field, goTo, type OwnerVisit, pathOf } from '../visit.ts';

const EFFECTS = {
  recreate: html`<span class="tag good">Will be restored</span>`,
  revert: html`<span class="tag">Will be reverted</span>`,
  remove: html`<span class="tag warn">Will be deleted</span>`,
  skip: html`<span class="tag warn">Cannot be restored</span>`,
};

const REPLACES = 'Replaces a later item of this name. Any share link to that ends, and so does its website.';

/** Shows what a restore would do, and then does it. */
export const restorePage: Page<OwnerVisit> = { show: preview, actions: { restore: carryOut } };

async function preview(visit: OwnerVisit): Promise<Response> {
  const path = pathOf(visit);
  // After a failure, a preview from the start lists exactly what is still not as it was.
  if (visit.problem) visit.fields.delete('cursor');
  const { at, changes, complete, undoable, cursor } = await step(visit, true);
  const parent = parentOf(path);
  const buttons = html`${hidden({ cursor: '', count: 0, skipped: 0 })}<button class="primary">Restore</button>
${link(visit, 'history', { path }, 'Cancel', 'button')}`;
  return render(
    visit,
    { title: `Restore ${path}`, section: 'files' },
    html`${resourceHeading({ ...visit, page: 'history' }, path)}
<section class="card"><h2>Restore as it was at ${time(at)}</h2>
${gainsNotice(changes)}
${changes.length > 0 && (await laterChangesNotice(visit, at))}
${!complete && html`<p class="notice warn">Some of the history since then is gone, or something is too large to be replaced, so some items may not be restored.</p>`}
${!undoable && html`<p class="notice warn">This replaces more than your history holds, so not all of it could be undone. Export your pod first.</p>`}
${changes.length > 0 ? changeList(changes) : !cursor && html`<p class="empty">It is as it was then. There is nothing to restore.</p>`}
${cursor && html`<p>There is more to look through. ${link(visit, 'restore', { path, at, cursor }, 'Preview the next part')}</p>`}
${(changes.length > 0 || field(visit, 'cursor') !== '' || cursor) && form(visit, 'restore', buttons, 'row')}
</section>
${parent && html`<p>Did more go wrong? ${link(visit, 'restore', { path: parent, at }, `Preview all of ${parent === '/' ? 'the pod' : parent} at that time`)}</p>`}`,
  );
}

/** Undo puts a document back as it was before one change, and so also undoes those that followed. */
async function laterChangesNotice(visit: OwnerVisit, at: number): Promise<Html | false> {
  const parts = partsOf(visit);
  const within = changeKey(visit.owner.pod, pathOf(visit));
  const since = await visit.provider.store.list({
    within,
    after: within.sk + sortableTime(at + 2),
    limit: 100,
  });
  const later = since.filter(({ data }) => parts.some((part) => data.actions[part]));
  return (
    later.length > 0 &&
    html`<p class="notice warn">This also undoes ${count(later.length, 'later change')} to it.</p>`
  );
}

function partsOf(visit: OwnerVisit): Part[] {
  return PARTS.filter((part) => field(visit, 'only').split(',').includes(part));
}

function gainersOf({ gains = [], linkGains = [] }: RestoreStep['changes'][0]): string[] {
  return [...gains.map(nameOfParty), ...linkGains.map((path) => `Whoever has a link to ${path}`)];
}

function gainsNotice(changes: RestoreStep['changes']): Html | false {
  const gains = [...new Set(changes.flatMap(gainersOf))];
  return (
    gains.length > 0 &&
    html`<div class="notice warn"><b>These would gain access:</b><ul>${gains.map((who) => html`<li>${who}</li>`)}</ul></div>`
  );
}

function changeList(changes: RestoreStep['changes']): Html {
  const rows = changes
    .map((change) => ({ ...change, gains: gainersOf(change) }))
    .map(
      ({ path, action, reason, gains, replaces }) => html`<li>${icon(isContainer(path) ? 'folder' : 'file')}
<div>${path}${reason && html`<small>${reason}</small>`}${replaces && html`<small>${REPLACES}</small>`}${gains.length > 0 && html`<small>Gives access to ${gains.join(', ')}</small>`}</div>${EFFECTS[action]}</li>`,
    );
  return html`<ul class="list compact">${rows}</ul>`;
}

async function carryOut(visit: OwnerVisit): Promise<Response> {
  const path = pathOf(visit);
  const { changes, cursor } = await step(visit, false);
  const skips = changes.filter(({ action }) => action === 'skip').length;
  const restored = (Number(field(visit, 'count')) || 0) + changes.length - skips;
  const skipped = (Number(field(visit, 'skipped')) || 0) + skips;
  if (cursor) {
    return goOnPage(visit, 'Restoring…', `${count(restored, 'item')} so far.`, 'restore', {
      cursor,
      count: restored,
      skipped,
    });
  }
  if (skipped === 0) return goTo(visit, 'history', { path, done: 'restored' });

  const cause = changes.find(({ reason }) => reason)?.reason ?? '';
  throw new Problem(
    409,
    'partly-restored',
    `Restored ${count(restored, 'item')}, but not the ${skipped} below. ${cause}`,
  );
}

async function step(visit: OwnerVisit, preview: boolean): Promise<RestoreStep> {
  const path = pathOf(visit);
  const exchange = visit.owner.exchange('POST', path);
  const at = timeOf(visit);
  const cursor = exactField(visit, 'cursor') || undefined;
  if (Buffer.byteLength(cursor ?? '') > limits.pathBytes + 100)
    throw new Problem(400, 'invalid-cursor', 'There is no such page.');
  const only = partsOf(visit);
  return restore(exchange, {
    at,
    preview,
    cursor,
    parts: only.length > 0 ? only : isContainer(path) ? undefined : PARTS,
  });
}

/** Milliseconds from a link, or what was picked in the form, with the minutes by which its zone is behind UTC. */
function timeOf(visit: OwnerVisit): number {
  const exact = field(visit, 'at');
  const at = exact
    ? Number(exact)
    : Date.parse(`${field(visit, 'local')}Z`) + Number(field(visit, 'zone')) * MINUTE;
  if (!Number.isSafeInteger(at) || at > visit.provider.system.now()) {
    throw new Problem(400, 'invalid-time', 'Choose a time in the past.');
  }
  // Going back further would delete what the pod was made with, its profile included.
  return Math.max(at, visit.login.pod.data.created);
}
