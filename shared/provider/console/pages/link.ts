import { type Html, html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { Problem } from '../../../base/http/problem.ts';
import type { Link } from '../../../model/items/link.ts';
import { admitByLink, checkLinkPassword, findLink, linkEnded } from '../../links/passes.ts';
import { render } from '../layout.ts';
import { form } from '../parts.ts';
import type { Page, Visit } from '../visit.ts';
import { exactField, field, goTo, withCookie } from '../visit.ts';

/** Where a link begins. */
export const linkPage: Page = { show, actions: { open } };

async function show(visit: Visit): Promise<Response> {
  const found = await findLink(visit.provider, field(visit, 'code')).catch((error: unknown) =>
    error instanceof Problem && error.code === 'link-ended' ? undefined : Promise.reject(error),
  );
  if (!found) return linkEndedPage(visit);
  if (!found.link.password) return enter(visit, found.pod, found.link);
  const password = html`<label class="field"><span>Password</span>
<input type="password" name="password" autocomplete="off" required autofocus></label>`;
  return render(
    visit,
    { title: 'This link needs a password' },
    html`<h1>This link needs a password</h1><p>Whoever sent you the link has it.</p>
${form(visit, 'open', [password, html`<button class="primary">Open</button>`])}`,
  );
}

async function open(visit: Visit): Promise<Response> {
  const { pod, link } = await findLink(visit.provider, field(visit, 'code'));
  await checkLinkPassword(visit, pod, link, exactField(visit, 'password'));
  return enter(visit, pod, link);
}

async function enter(visit: Visit, pod: string, link: Link): Promise<Response> {
  const url = visit.provider.site.url({ pod, path: link.path });
  const response = withCookie(goTo(visit, 'view', { url }), await admitByLink(visit, pod, link));
  return { ...response, headers: { ...response.headers, 'cache-control': 'no-store' } };
}

/** `more` is for one who may have another way in. */
export function linkEndedPage(visit: Visit, more?: Html): Response {
  const { status, message } = linkEnded();
  const content = html`<h1>This link is no longer active</h1><p role="alert">${message}</p>${more}`;
  return {
    ...render({ provider: visit.provider }, { title: 'This link is no longer active' }, content),
    status,
  };
}
