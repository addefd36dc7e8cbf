import { html } from '../../../base/http/html.ts';
import { empty, type Response } from '../../../base/http/message.ts';
import { Problem } from '../../../base/http/problem.ts';
import { isLoopback, originOfApp } from '../../../model/names/assistants.ts';
import { checkSpeaksFor } from '../../accounts/outside-webids.ts';
import { connectApp, withGrant } from '../../consent/connect.ts';
import type { AppRequest } from '../../issuer/interactions.ts';
import { accessFields, readAccess } from '../access-form.ts';
import { assistantFields, readAssistantAccess } from '../assistant-form.ts';
import { icon } from '../icons.ts';
import { render } from '../layout.ts';
import { form, link } from '../parts.ts';
import { allowedGrant } from '../refusals.ts';
import type { Page } from '../visit.ts';
import { field, type OwnerVisit, signInFirst } from '../visit.ts';

/** Where an app sends its user. The path ends in the id of the sign-in. */
export const consentPage: Page<OwnerVisit> = { show: withApp(show), actions: { answer: withApp(answer) } };

function withApp(handle: (visit: OwnerVisit, app: AppRequest) => Promise<Response>) {
  return async (visit: OwnerVisit): Promise<Response> => {
    const { appRequestOf } = await import('../../issuer/interactions.ts');
    const app = await appRequestOf(visit.provider, visit.request, visit.page.slice('consent/'.length));
    // No pod would accept the app's tokens.
    await checkSpeaksFor(visit.provider, visit.owner.webId);
    return visit.login.created < app.loginSince ? signInFirst(visit) : handle(visit, app);
  };
}

/** The origin is the heading, because it is the one thing that an app cannot make up. */
async function show(visit: OwnerVisit, { origin, name, assists }: AppRequest): Promise<Response> {
  const { pod } = visit.owner;
  const shown = originOfApp(origin);
  const buttons = html`<div class="row"><button class="primary">Allow</button>
<button name="deny" value="yes" formnovalidate>Cancel</button></div>`;
  const choice =
    assists && assists.pod !== pod
      ? html`<p class="notice warn">It asks for the pod <b>${assists.pod}</b>. Sign in with that one.</p>`
      : form(visit, 'answer', [
          await (assists ? assistantFields(visit, origin) : accessFields(visit, origin, name)),
          buttons,
        ]);
  const place = assists && isLoopback(assists.returnsTo) ? 'a program on this computer' : assists?.returnsTo;
  return render(
    visit,
    { title: assists ? 'Connect an assistant' : 'Connect an app', wide: true, leaves: true },
    html`<div class="applicant">${icon('app')}<div>
<h1>${shown.replace(/^https:\/\//, '')}</h1>
<p>${name ? html`calls itself “<bdi>${name}</bdi>” and wants` : 'wants'} to use your pod${assists && ' as an assistant'}.</p>
</div></div>
${place && assists?.returnsTo !== shown && html`<p class="notice warn">Access goes to ${place}. Continue only if you have just asked it to connect.</p>`}
${choice}
<p class="hint">It learns your WebID${assists ? '' : ' and acts as you'}. You can change or revoke its access at any time.
Signed in as <b>${pod}</b>. ${link(visit, 'sign-in', { next: visit.page }, 'Use another pod')}</p>`,
  );
}

async function answer(visit: OwnerVisit, app: AppRequest): Promise<Response> {
  if (field(visit, 'deny')) return empty(303, { location: await app.deny() });
  if (app.assists && app.assists.pod !== visit.owner.pod)
    throw new Problem(403, 'not-your-pod', 'The assistant asks for another pod.');
  const [access, added] = app.assists
    ? [await readAssistantAccess(visit)]
    : [await readAccess(visit), allowedGrant(visit)];
  const grants = added && access.scope !== 'pod' ? withGrant(access.grants, added) : access.grants;
  await connectApp(visit.owner, app, { ...access, grants });
  return empty(303, { location: await app.allow(visit.login) });
}
