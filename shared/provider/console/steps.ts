import { type Html, html } from '../../base/http/html.ts';
import type { Response } from '../../base/http/message.ts';
import type { Parameters } from '../../model/names/console-urls.ts';
import { render } from './layout.ts';
import { form, hidden } from './parts.ts';
import type { Visit } from './visit.ts';

/** Between two steps of work that is too long for one request. The script presses the button. */
export function goOnPage(
  visit: Visit,
  title: string,
  progress: string,
  action: string,
  state: Parameters | Html[] = {},
): Response {
  return render(
    visit,
    { title },
    html`<h1>${title}</h1>
<p role="status">${progress} Keep this page open.</p>
${form(visit, action, [Array.isArray(state) ? state : hidden(state), html`<button>Continue</button>`], 'row go-on')}`,
  );
}
