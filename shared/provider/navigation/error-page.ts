import type { Html } from '../../base/http/html.ts';
import { html } from '../../base/http/html.ts';
import type { Response } from '../../base/http/message.ts';
import type { Problem } from '../../base/http/problem.ts';
import { PROFILE_PATH } from '../../core/write/issuer-guard.ts';
import type { Address } from '../../model/names/address.ts';
import type { Location } from '../../model/names/site.ts';
import type { Provider } from '../../model/provider.ts';
import { render } from '../console/layout.ts';
import { link } from '../console/parts.ts';

const TITLES: Record<number, string> = {
  401: 'This is private',
  403: 'Access denied',
  404: 'There is nothing here',
  410: 'This is gone',
  451: 'This is blocked',
  429: 'This pod is too busy',
};

/** A refusal as a person reads it, with its own status and headers. */
export function errorPage(provider: Provider, problem: Problem, { pod, path }: Location): Response {
  const { site } = provider;
  const { status, message } = problem;
  const isWayIn = status === 401 && pod !== undefined;
  const title = isWayIn && path === '/' ? `The pod of ${pod}` : (TITLES[status] ?? 'That did not work');
  const content = isWayIn
    ? html`<p>${path === '/' ? 'If it is yours' : 'If it is yours, or was shared with you'}, sign in to open it. A WebID from any Solid provider works.</p>
<div class="row">${link({ provider }, 'view', { url: site.podUrl(pod) + path.slice(1) }, 'Sign in', 'button primary')}
<a class="button" href="${site.url({ pod, path: PROFILE_PATH })}">See whose it is</a></div>`
    : html`<p>${message}</p><p>${link({ provider }, 'home', {}, 'Go to the home page', 'button')}</p>`;
  return pageFor(provider, problem, title, content);
}

/** For a folder that the public may add to, and not read. */
export function dropBoxPage(provider: Provider, problem: Problem, address: Address): Response {
  const url = provider.site.url(address);
  const content = html`<p>You can put files in this folder. To see what is in it, you would have to sign in.</p>
<div class="row">${link({ provider }, 'view', { url }, 'Add files', 'button primary')}
${link({ provider }, 'sign-in', { next: `view?${new URLSearchParams({ url })}` }, 'Sign in', 'button')}</div>`;
  return pageFor(provider, problem, 'This is a drop box', content);
}

function pageFor(
  provider: Provider,
  { status, code, headers }: Problem,
  title: string,
  content: Html,
): Response {
  const page = render(
    { provider },
    { title, inPod: true },
    html`<h1>${title}</h1>${content}<p class="hint">Error ${status}, <code>${code}</code></p>`,
  );
  return { status, headers: { ...headers, ...page.headers }, body: page.body };
}
