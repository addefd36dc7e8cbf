import { mapConcurrently } from '../../../base/collections.ts';
import { type Html, html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { Problem } from '../../../base/http/problem.ts';
import { acl } from '../../../base/rdf/vocabulary.ts';
import { sharingOf } from '../../../core/read/rules.ts';
import { load } from '../../../core/read/view.ts';
import { tellGuest } from '../../inbox/send.ts';
import { linksAbove, linksOf } from '../../links/links.ts';
import { accessRequestsOf, forgetAccessRequest } from '../../sharing/requests.ts';
import { changeSharing } from '../../sharing/share.ts';
import { icon } from '../icons.ts';
import { form, hidden, link, modesOfLevel, time } from '../parts.ts';
import type { OwnerVisit } from '../visit.ts';
import { field, goTo } from '../visit.ts';

/** For the page that shows `accessRequestsCard`. */
export const accessRequestActions = { 'allow-person': allow, 'dismiss-person': dismiss };

export async function accessRequestsCard(visit: OwnerVisit): Promise<Html | false> {
  const { provider, owner } = visit;
  const requests = await accessRequestsOf(owner);
  const links = requests.length > 0 ? await linksOf(provider, owner.pod) : [];
  const rows = await mapConcurrently(requests, 8, async ({ id, agent, path, level, message, at }) => {
    const [closing] =
      links.length > 0 ? linksAbove(await load(provider, owner.address(path), 'read'), links) : [];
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
<small>${message && html`“<bdi>${message}</bdi>” · `}${time(at)}</small>
${closing && html`<small>It will get its own sharing settings, so the link to <bdi>${closing.path}</bdi> will no longer open it.</small>`}</div>
<div class="row">${allowing}${button('dismiss-person', 'Dismiss', '')}</div></li>`;
  });
  return (
    rows.length > 0 &&
    html`<section class="card"><h2>Access requests</h2><ul class="list">${rows}</ul>
<p class="hint">Check the WebID. Anybody can write anything in a message.</p></section>`
  );
}

async function allow(visit: OwnerVisit): Promise<Response> {
  const { owner, outsideLogin } = visit;
  const request = (await accessRequestsOf(owner)).find(
    ({ id, path }) => id === field(visit, 'id') && path !== '/',
  );
  if (!request)
    throw new Problem(
      404,
      'no-such-request',
      'That request is no longer pending, or its file has been moved or deleted.',
    );
  const { id, agent, path, level } = request;
  // They may have been given more since they asked.
  const rules = await sharingOf(owner.provider, await load(owner.provider, owner.address(path), 'read'));
  const had = rules.filter(({ agents }) => agents?.includes(agent)).flatMap(({ modes }) => modes);
  const modes = [...new Set([...modesOfLevel(level), ...had])];
  await changeSharing(owner, { path, who: [acl.agent, agent], terms: { apps: 'any', modes }, below: false });
  await forgetAccessRequest(owner, id);
  return goTo(visit, 'home', {
    done: await tellGuest(owner, agent, path, { isSignedInHere: !outsideLogin || Boolean(outsideLogin.via) }),
  });
}

async function dismiss(visit: OwnerVisit): Promise<Response> {
  await forgetAccessRequest(visit.owner, field(visit, 'id'));
  return goTo(visit, 'home');
}
