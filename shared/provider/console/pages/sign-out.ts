import { allowAnyOrigin } from '../../../base/http/cors.ts';
import { html } from '../../../base/http/html.ts';
import { empty, type Response } from '../../../base/http/message.ts';
import { pageUrl } from '../../../model/names/console-urls.ts';
import { render } from '../layout.ts';
import { form } from '../parts.ts';
import { checkFormToken, endSession, type Page, type Visit, webIdIn, withCookie } from '../visit.ts';

/** Also the identity provider's `end_session_endpoint`. It asks first, so that no link can sign a person out. */
export const signOutPage: Page = { show, actions: { 'sign-out': signOut } };

async function show(visit: Visit): Promise<Response> {
  const { provider, request, login, outsideLogin } = visit;
  // solid-auth-client calls this in the background, and only needs to hear that all is well.
  if (request.method === 'GET' && request.headers.origin !== undefined)
    return allowAnyOrigin(request, empty(204));
  if (!login && !outsideLogin) return signOut(visit);

  const stay = (await appsUrl(visit)) ?? pageUrl(provider.site, 'home');
  return render(
    visit,
    { title: 'Sign out', leaves: true },
    html`<h1>Sign out?</h1>
<p>This browser is signed in as <b>${outsideLogin?.webId ?? login?.pod.data.name}</b>. Your apps keep their access until you revoke it.</p>
${form(visit, 'sign-out', html`<button class="primary" autofocus>Sign out</button><a class="button" href="${stay}">Stay signed in</a>`, 'row')}`,
  );
}

async function signOut(visit: Visit): Promise<Response> {
  const { provider } = visit;
  const location = (await appsUrl(visit)) ?? pageUrl(provider.site, 'home', { done: 'signed-out' });
  if (webIdIn(visit) === undefined) return empty(303, { location });
  checkFormToken(visit);
  return withCookie(empty(303, { location }), await endSession(visit));
}

async function appsUrl({ provider, request }: Visit): Promise<string | undefined> {
  if (!request.query.has('post_logout_redirect_uri')) return undefined;
  const { afterSignOut } = await import('../../issuer/interactions.ts');
  return afterSignOut(provider, request.query);
}
