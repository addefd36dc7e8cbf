import { html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { unlessRefused } from '../../../base/http/problem.ts';
import { withoutFragment } from '../../../base/rdf/iri.ts';
import { DAY } from '../../../base/system.ts';
import { readCookie, setCookie } from '../../accounts/cookies.ts';
import type { WebIdClaim } from '../../accounts/own-webid.ts';
import { checkedWebId, faultsOfProfile, turtleFor } from '../../accounts/own-webid.ts';
import { checkApplicant } from '../../accounts/sign-up.ts';
import { throttleCreation } from '../../accounts/throttle.ts';
import { render } from '../layout.ts';
import { copyable, form, hidden, input, link } from '../parts.ts';
import type { Page, Visit } from '../visit.ts';
import { field, goTo, withCookie } from '../visit.ts';
import { accountFields, createAccount, podFields } from './sign-up.ts';

/** Signing up with a WebID on one's own domain: name it, publish what the page shows, and choose a password. */
export const ownWebIdPage: Page = { show, actions: { check, 'sign-up': create } };

/** Its secret makes the proof, so that whoever reads the published one cannot sign up with it. */
const COOKIE = 'stratopod-claim';
/** Publishing can take a while. */
const LIFETIME = 14 * DAY;

const FRAME = { title: 'Use your own WebID', wide: true };

async function show(visit: Visit): Promise<Response> {
  if (visit.provider.settings.signUp === 'closed') return goTo(visit, 'sign-up');
  // After a refusal of the second form, that comes again.
  const claim =
    visit.problem && field(visit, 'action') === 'sign-up' && (await claimIn(visit).catch(unlessRefused));
  if (claim) return instructions(visit, claim);
  const webId = input(visit, {
    name: 'webid',
    label: 'Your WebID',
    hint: 'The URL of a file that you can publish, with “#me” at its end. The file need not exist yet.',
    with: html`type="url" placeholder="https://you.example/profile.ttl#me" required`,
  });
  return render(
    visit,
    FRAME,
    html`<h1>Use your own WebID</h1>
<p>A WebID on your own domain stays yours if you change provider. You keep one small file there. Your pod and your password are here.</p>
${form(visit, 'check', [podFields(visit), webId, html`<button class="primary">Continue</button>`])}
<p class="aside">${link(visit, 'sign-up', { next: field(visit, 'next'), invitation: field(visit, 'invitation') }, 'Get a WebID with my pod instead')}</p>`,
  );
}

async function claimIn(visit: Visit): Promise<WebIdClaim> {
  const { provider, request } = visit;
  const pod = field(visit, 'pod').toLowerCase();
  await checkApplicant(provider, pod, field(visit, 'invitation'));
  const webId = checkedWebId(provider, field(visit, 'webid'));
  await throttleCreation(provider, 'checks of a profile', request.peer);
  const kept = readCookie(provider.site, request.headers.cookie, COOKIE);
  return { pod, webId, secret: /^[0-9a-f]{64}$/.test(kept) ? kept : provider.system.randomHex(32) };
}

async function check(visit: Visit): Promise<Response> {
  return instructions(visit, await claimIn(visit));
}

async function create(visit: Visit): Promise<Response> {
  return visit.fields.has('again') ? check(visit) : createAccount(visit, await claimIn(visit));
}

async function instructions(visit: Visit, claim: WebIdClaim): Promise<Response> {
  const { provider } = visit;
  const { pod, webId, secret } = claim;
  const faults = await faultsOfProfile(provider, claim);
  const state =
    faults.length > 0
      ? html`<div class="notice warn" role="status"><b>Your profile is not ready yet.</b><ul>${faults.map((fault) => html`<li>${fault}</li>`)}</ul></div>`
      : html`<p class="notice good" role="status">Your profile has all that is needed.</p>`;
  const buttons = html`<div class="row"><button class="primary">Create my pod</button><button name="again" value="yes" formnovalidate>Check again</button></div>`;
  const page = render(
    visit,
    FRAME,
    html`<h1>Publish your profile</h1>
<p>Put this in the file at <b>${withoutFragment(webId)}</b>, beside whatever it holds already. Remove any other <code>ldp:inbox</code>, or messages may go there.</p>
${copyable(turtleFor(provider, claim), 'triples', 'block')}
<p class="hint">Serve it as <code>text/turtle</code>, with the header <code>Access-Control-Allow-Origin: *</code> so that apps can read it.
The registration token is your proof of ownership. It works only in this browser, and you can delete it once your pod is there.</p>
${state}
${form(visit, 'sign-up', [hidden({ pod, webid: webId, invitation: field(visit, 'invitation') }), accountFields(visit), buttons])}`,
  );
  return withCookie(page, setCookie(provider.site, COOKIE, secret, LIFETIME));
}
