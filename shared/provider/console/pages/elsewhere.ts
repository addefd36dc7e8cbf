import { allowAnyOrigin } from '../../../base/http/cors.ts';
import { html } from '../../../base/http/html.ts';
import { empty, json, type Response } from '../../../base/http/message.ts';
import { Problem, quote } from '../../../base/http/problem.ts';
import { JSON_LD } from '../../../base/rdf/graph.ts';
import { LIFETIMES } from '../../../core/tokens/lifetimes.ts';
import { Tickets } from '../../../core/tokens/tickets.ts';
import { podKey } from '../../../model/items/pod.ts';
import { POD_NAME } from '../../../model/names/site.ts';
import { readCookie, setCookie } from '../../accounts/cookies.ts';
import { findLogin } from '../../accounts/logins.ts';
import type { Errand } from '../../accounts/other-issuers.ts';
import { beginOutsideLogin, podsOf, showPodTo } from '../../accounts/outside-logins.ts';
import { throttleCreation } from '../../accounts/throttle.ts';
import { icon } from '../icons.ts';
import { render } from '../layout.ts';
import { copyable, form, hidden, input, link } from '../parts.ts';
import {
  checkFormToken,
  endSession,
  field,
  goTo,
  type Page,
  type Visit,
  webIdIn,
  withCookie,
} from '../visit.ts';
import { nextUrl, purposeOf } from './sign-in.ts';

// For people whose WebID is with another provider.

const ERRAND_COOKIE = 'stratopod-elsewhere';
/** A browser drops a cookie of over 4,096 bytes. */
const LONGEST_COOKIE = 3900;

const CONFIRMATION_SECONDS = 60;

const errands = new Tickets<Errand & { next: string; pod?: string }>('sign-in-elsewhere');

/** Loaded on first use, with the library that it needs. */
const otherIssuers = () => import('../../accounts/other-issuers.ts');

export const elsewherePage: Page = { show, actions: { 'sign-in': leave } };
export const signedInPage: Page = { show: comeBack };
export const podsPage: Page = { show: showPods, actions: { open: openPod } };

export const clientPage: Page = {
  async show({ provider, request }) {
    const document = (await otherIssuers()).clientDocument(provider.site);
    return allowAnyOrigin(request, json(200, document, { 'content-type': JSON_LD }));
  },
};

function show(visit: Visit): Response {
  const address = input(visit, {
    name: 'address',
    label: 'Your WebID, or the URL of your provider',
    hint: 'If you own a pod here, you can enter its name instead.',
    with: html`inputmode="url" autocomplete="url" placeholder="https://provider.example" required autofocus`,
  });
  return render(
    visit,
    { title: 'Sign in with another provider', leaves: true },
    html`<h1>Sign in with another provider</h1>${purposeOf(visit)}
<p>You sign in there, and are sent back. We only learn your WebID. If your provider asks what we may use in your pod, choose the least access.</p>
${form(visit, 'sign-in', [address, html`<button class="primary">Continue</button>`])}
<p class="aside">${link(visit, 'sign-in', { next: field(visit, 'next') }, 'My WebID is from here')}</p>`,
  );
}

async function leave(visit: Visit): Promise<Response> {
  const { provider, request } = visit;
  const { site, system } = provider;
  const next = field(visit, 'next');
  const { address, pod } = await urlIn(visit);
  if (site.locate(address)) return goTo(visit, 'sign-in', { next });
  await throttleCreation(provider, 'sign-ins elsewhere', request.peer);
  const { url, errand } = await (await otherIssuers()).beginSignIn(
    provider,
    address,
    next === 'delete-account' ? CONFIRMATION_SECONDS : undefined,
  );
  const issue = (next: string) =>
    errands.issue(provider, { ...errand, next, pod }, system.now() + LIFETIMES.interaction);
  const whole = await issue(next);
  const ticket = whole.length <= LONGEST_COOKIE ? whole : await issue('');
  return withCookie(
    empty(303, { location: url }),
    setCookie(site, ERRAND_COOKIE, ticket, LIFETIMES.interaction),
  );
}

/** A pod here stands for its owner. */
async function urlIn(visit: Visit): Promise<{ address: string; pod?: string }> {
  const { site, store } = visit.provider;
  const given = field(visit, 'address');
  const url = /^\w+:\/\//.test(given) ? given : `https://${given}`;
  const pod = POD_NAME.test(given.toLowerCase()) ? given.toLowerCase() : site.locate(url)?.pod;
  if (pod !== undefined) {
    const owner = (await store.get(podKey(pod)))?.data.owner;
    if (owner) return { address: owner, pod };
    throw new Problem(404, 'no-such-pod', `There is no pod named ${quote(pod)} here.`);
  }
  if (/^https?:\/\/\S{1,990}$/i.test(url) && URL.canParse(url)) return { address: new URL(url).href };
  throw new Problem(400, 'invalid-webid', `${quote(given)} is not a URL. It must start with https://.`);
}

async function comeBack(visit: Visit): Promise<Response> {
  const { provider, request } = visit;
  const { site } = provider;
  const errand = await errands.redeem(provider, readCookie(site, request.headers.cookie, ERRAND_COOKIE));
  if (!errand || errand.state !== request.query.get('state'))
    throw new Problem(
      400,
      'sign-in-expired',
      'This sign-in has expired, or was started in another browser. Start again.',
    );
  await throttleCreation(provider, 'sign-ins elsewhere', request.peer);
  const identity = await (await otherIssuers()).finishSignIn(provider, errand, request.query);
  await endSession(visit);
  const location = nextUrl({ ...visit, fields: new URLSearchParams({ next: errand.next }) });
  const cookies = [
    await beginOutsideLogin(provider, {
      ...identity,
      pod: errand.pod,
      isConfirmed: errand.maxAge !== undefined,
    }),
    setCookie(site, ERRAND_COOKIE, '', 0),
  ];
  return withCookie(empty(303, { location }), ...cookies);
}

async function showPods(visit: Visit): Promise<Response> {
  const { provider } = visit;
  const webId = webIdIn(visit);
  if (webId === undefined) return goTo(visit, 'home');
  const rows = (await podsOf(provider, webId)).map((pod) => {
    const button = html`${hidden({ name: pod })}<button aria-label="Open ${pod}">Open</button>`;
    return html`<li>${icon('cloud')}<div><b>${pod}</b></div>${form(visit, 'open', button, 'row')}</li>`;
  });
  const name = input(visit, {
    name: 'name',
    label: 'The name of a pod that you own here',
    with: html`required`,
  });
  return render(
    visit,
    { title: 'You are signed in', section: 'none' },
    html`<h1>You are signed in</h1>
<section class="card"><h2>Your WebID</h2><p>Links that were shared with it now open.</p>${copyable(webId, 'WebID')}</section>
<section class="card"><h2>Your pods here</h2>${rows.length > 0 && html`<ul class="list">${rows}</ul>`}
${form(visit, 'open', [name, html`<button>Open pod</button>`], 'pair')}</section>`,
  );
}

async function openPod(visit: Visit): Promise<Response> {
  checkFormToken(visit);
  const who = (await findLogin(visit.provider, visit.request.headers.cookie)) ?? visit.outsideLogin;
  if (who) await showPodTo(visit.provider, who, field(visit, 'name').toLowerCase());
  return goTo(visit, 'home');
}
