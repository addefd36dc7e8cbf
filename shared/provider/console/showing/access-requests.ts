import { type Html, html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { Problem } from '../../../base/http/problem.ts';
import { acl } from '../../../base/rdf/vocabulary.ts';
import { tellGuest } from '../../inbox/send.ts';
import { accessRequestsOf, forgetAccessRequest } from '../../sharing/requests.ts';
import { changeSharing } from '../../sharing/share.ts';
import { icon } from '../icons.ts';
import { form, hidden, link, modesOfLevel, time } from '../parts.ts';
import type { OwnerVisit } from '../visit.ts';
import { field, goTo } from '../visit.ts';

/** For the page that shows `accessRequestsCard`. */
export const accessRequestActions = { 'allow-person': allow, 'dismiss-person': dismiss };

export async function accessRequestsCard(visit: OwnerVisit): Promise<Html | false> {
  const rows = (await accessRequestsOf(visit.owner)).map(({ id, agent, path, level, message, at }) => {
    const what = path === '/' ? 'your whole pod' : path.slice(1);
    const button = (action: string, label: string, kind: string) =>
      form(
        visit,
        action,
        [
          hidden({ id }),
          html`<button class="${kind}" aria-label="${label} ${agent} for ${what}">${label}</button>`,
        ],
        'row',
      );
    // One click never gives away the whole pod.
    const allowing =
      path === '/'
        ? link(visit, 'sharing', { path }, 'Share…', 'button')
        : button('allow-person', 'Allow', 'primary');
    return html`<li>${icon('person')}<div><b><bdi>${agent}</bdi> asks to ${level} <bdi>${what}</bdi></b>
<small>${message && html`“<bdi>${message}</bdi>” · `}${time(at)}</small></div>
<div class="row">${allowing}${button('dismiss-person', 'Dismiss', '')}</div></li>`;
  });
  return (
    rows.length > 0 &&
    html`<section class="card"><h2>People who ask for access</h2><ul class="list">${rows}</ul>
<p class="hint">Go by the WebID. Anybody can write a message.</p></section>`
  );
}

async function allow(visit: OwnerVisit): Promise<Response> {
  const { owner, visitor } = visit;
  const request = (await accessRequestsOf(owner)).find(
    ({ id, path }) => id === field(visit, 'id') && path !== '/',
  );
  if (!request)
    throw new Problem(404, 'no-such-request', 'That request is over, or its file has been moved or deleted.');
  const { id, agent, path, level } = request;
  await changeSharing(owner, {
    path,
    who: [acl.agent, agent],
    terms: { apps: 'any', modes: modesOfLevel(level) },
    below: false,
  });
  await forgetAccessRequest(owner, id);
  return goTo(visit, 'home', {
    done: await tellGuest(owner, agent, path, { isSignedInHere: !visitor || Boolean(visitor.via) }),
  });
}

async function dismiss(visit: OwnerVisit): Promise<Response> {
  await forgetAccessRequest(visit.owner, field(visit, 'id'));
  return goTo(visit, 'home');
}
