import { type Html, html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { pageUrl } from '../../../model/names/console-urls.ts';
import { askForAccess, LONGEST_MESSAGE } from '../../sharing/requests.ts';
import type { GuestVisit } from '../guest.ts';
import { render } from '../layout.ts';
import { form, input, link, options } from '../parts.ts';
import type { Page } from '../visit.ts';
import { field, goTo } from '../visit.ts';

/** For a person who was refused. */
export const askPage: Page<GuestVisit> = { show, actions: { ask } };

function show(visit: GuestVisit): Response {
  const url = visit.provider.site.url(visit.exchange.address);
  const content = visit.fields.has('done')
    ? html`<p>If they allow it, you can open <bdi>${link(visit, 'view', { url }, url)}</bdi>.</p>`
    : [html`<p><bdi>${url}</bdi></p>`, askForm(visit)];
  return render(visit, { title: 'Request access', wide: true }, html`<h1>Request access</h1>${content}`);
}

export function askForm(visit: GuestVisit): Html {
  const { site } = visit.provider;
  const levels = options({ view: 'View it', edit: 'View and edit it' }, field(visit, 'level'));
  return form(visit, 'ask', [
    html`<label class="field"><span>I would like to</span><select name="level">${levels}</select></label>`,
    input(visit, {
      name: 'message',
      label: 'A message (optional)',
      with: html`maxlength="${LONGEST_MESSAGE}" autocomplete="off"`,
    }),
    html`<div class="row"><button class="primary" formaction="${pageUrl(site, 'ask', { url: site.url(visit.exchange.address) })}">Request access</button></div>`,
  ]);
}

async function ask(visit: GuestVisit): Promise<Response> {
  const { provider, request, exchange } = visit;
  const level = field(visit, 'level') === 'edit' ? 'edit' : 'view';
  await askForAccess(exchange, { level, message: field(visit, 'message'), peer: request.peer });
  return goTo(visit, 'ask', { url: provider.site.url(exchange.address), done: 'asked' });
}
