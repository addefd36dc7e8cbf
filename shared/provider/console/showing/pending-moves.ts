import { type Html, html } from '../../../base/http/html.ts';
import { HOUR } from '../../../base/system.ts';
import { spend } from '../../../core/limits/budget.ts';
import { moveQueueKey } from '../../../model/items/move.ts';
import { isContainer, nameOf, parentOf } from '../../../model/names/address.ts';
import { icon } from '../icons.ts';
import { count, form, link, time } from '../parts.ts';
import type { OwnerVisit } from '../visit.ts';

/** Says which move is under way, and what the last ones had to leave. */
export async function movesNotice(visit: OwnerVisit): Promise<Html> {
  const { provider, owner } = visit;
  const {
    pending = [],
    after,
    failures = [],
    failed = 0,
  } = (await provider.store.get(moveQueueKey(owner.pod)))?.data ?? {};
  const [move, ...waiting] = pending;
  // Its job may have failed for good, and a second one does no harm.
  if (move && (await spend(provider, { name: `move#${owner.pod}`, most: 1, per: HOUR })))
    await provider.queue.send({ type: 'move', pod: owner.pod });
  return html`${
    move &&
    html`<div class="notice warn" role="status" data-refresh><b>${move.isCopy ? 'Copying' : 'Moving'} ${move.from} to ${move.to}</b>
${waiting.length > 0 && html` and then ${count(waiting.length, 'other')}`}
<p>You can leave this page. ${after && `Progress: up to ${after}.`}</p>
${form(visit, 'stop', html`<button>Stop here</button>`, 'row')}</div>`
  }${
    failures.length > 0 &&
    html`<div class="notice bad stack"><b>These stayed where they were:</b>
<ul>${failures.map(({ path, cause }) => html`<li>${path}: ${cause}</li>`)}${failed > failures.length && html`<li>And ${failed - failures.length} more.</li>`}</ul>
${form(visit, 'dismiss', html`<button>Dismiss</button>`, 'row')}</div>`
  }`;
}

/** The history shows a move as things made and things deleted, so its way back is here. */
export async function recentMoves(visit: OwnerVisit): Promise<Html | false> {
  const { ended = [] } = (await visit.provider.store.get(moveQueueKey(visit.owner.pod)))?.data ?? {};
  const button = (path: string, goal: string, label: string) =>
    link(visit, 'move', { path, into: parentOf(goal), name: nameOf(goal) }, label, 'button');
  const rows = ended.map(
    ({ from, to, at, wasStopped }) =>
      html`<li>${icon(isContainer(to) ? 'folder' : 'file')}<div>${from} to ${link(visit, 'files', { path: to }, to)}<small>${wasStopped && 'Stopped at '}${time(at)}</small></div>
${wasStopped && button(from, to, 'Finish…')}${button(to, from, 'Move back…')}</li>`,
  );
  return (
    rows.length > 0 &&
    html`<section class="card"><h2>Latest moves</h2><ul class="list">${rows}</ul>
<p class="hint">Below, each shows as items that were created and items that were deleted. Undoing only one of those does not move it back.</p></section>`
  );
}
