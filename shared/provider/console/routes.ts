import { readBody } from '../../base/http/body.ts';
import { empty, json, type Request, type Response } from '../../base/http/message.ts';
import { Problem } from '../../base/http/problem.ts';
import type { Guard, Route } from '../../base/http/routes.ts';
import { anyone, route, routeTable } from '../../base/http/routes.ts';
import { limits } from '../../base/limits.ts';
import { loadAsOwner } from '../../core/access/decide.ts';
import { asProblem } from '../../core/answer.ts';
import { limitRate } from '../../core/limits/rate-limit.ts';
import { pageUrl } from '../../model/names/console-urls.ts';
import type { Call, Provider } from '../../model/provider.ts';
import { transferRoutes } from '../../protocol/transfer/routes.ts';
import { networkOf } from '../accounts/throttle.ts';
import { answerAsset } from './assets.ts';
import { accountHolder, guestWhoMay, owner, ownerOr, ownersScript, signedInGuest } from './guards.ts';
import { receiveForm } from './guest-uploads.ts';
import { problemPage } from './layout.ts';
import { accountPage } from './pages/account.ts';
import { activityPage } from './pages/activity.ts';
import { appPage, appsPage } from './pages/apps.ts';
import { askPage } from './pages/ask.ts';
import { changesPage } from './pages/changes.ts';
import { consentPage } from './pages/consent.ts';
import { contentPage, showThumbnail } from './pages/content.ts';
import { credentialsPage } from './pages/credentials.ts';
import { deletePage } from './pages/delete.ts';
import { deleteAccountPage } from './pages/delete-account.ts';
import { downloadPage } from './pages/download.ts';
import { editPage } from './pages/edit.ts';
import { clientPage, elsewherePage, podsPage, signedInPage } from './pages/elsewhere.ts';
import { emailPage, verifyPage } from './pages/email.ts';
import { exportImportPage } from './pages/export-import.ts';
import { filesPage } from './pages/files.ts';
import { findPage } from './pages/find.ts';
import { historyPage } from './pages/history.ts';
import { homePage, welcome } from './pages/home.ts';
import { inboxPage } from './pages/inbox.ts';
import { linkPage } from './pages/link.ts';
import { movePage } from './pages/move.ts';
import { ownWebIdPage } from './pages/own-webid.ts';
import { passkeysPage } from './pages/passkeys.ts';
import { profilePage } from './pages/profile.ts';
import { recoverPage, resetPage } from './pages/recover.ts';
import { restorePage } from './pages/restore.ts';
import { reviewPage } from './pages/review.ts';
import { sharedPage } from './pages/shared.ts';
import { sharingPage } from './pages/sharing.ts';
import { signInPage } from './pages/sign-in.ts';
import { signOutPage } from './pages/sign-out.ts';
import { signUpPage } from './pages/sign-up.ts';
import { viewPage } from './pages/view.ts';
import { listForZip, zipPage } from './pages/zip.ts';
import { checkOrigin, field, type Page, type Visit, whoIsSignedIn } from './visit.ts';

/** A POST names one of its page's forms in the field `action`. */
type ConsoleRoute = Route<Visit> & { actions?: string[] };

function page<V extends Visit>(path: string, guard: Guard<Visit, V>, content: Page<V>): ConsoleRoute[] {
  const sending = {
    method: 'POST',
    path,
    who: guard.who,
    actions: Object.keys(content.actions ?? {}),
  } as const;
  return [
    route('GET', path, guard, content.show),
    { ...sending, answer: (visit) => act(guard, content, visit) },
  ];
}

const reader = guestWhoMay({ open: ['read'], send: ['read'] });

export const CONSOLE_ROUTES = routeTable<Visit>(
  [
    ...page('sign-up', anyone(), signUpPage),
    ...page('own-webid', anyone(), ownWebIdPage),
    ...page('sign-in', anyone(), signInPage),
    ...page('elsewhere', anyone(), elsewherePage),
    ...page('signed-in', anyone(), signedInPage),
    ...page('client', anyone(), clientPage),
    ...page('pods', anyone(), podsPage),
    ...page('sign-out', anyone(), signOutPage),
    ...page('recover', anyone(), recoverPage),
    ...page('reset', anyone(), resetPage),
    ...page('verify', anyone(), verifyPage),

    ...page('link', anyone(), linkPage),
    ...page('ask', signedInGuest, askPage),
    ...page('view', guestWhoMay({ open: ['read', 'append'], send: ['append'] }), viewPage),
    ...page('content', guestWhoMay({ open: ['read'], send: [] }), contentPage),
    route('GET', 'thumbnail', reader, showThumbnail),
    ...page('zip', reader, zipPage),
    route('GET', 'zip-list', reader, listForZip),
    route('POST', 'upload', guestWhoMay({ open: [], send: ['append'] }), receiveForm),
    ...page('edit', guestWhoMay({ open: ['write'], send: ['write'] }), editPage),

    ...page('home', ownerOr(welcome), homePage),
    ...page('files', owner, filesPage),
    ...page('find', owner, findPage),
    ...page('move', owner, movePage),
    ...page('inbox', owner, inboxPage),
    ...page('profile', owner, profilePage),
    ...page('download', owner, downloadPage),
    ...page('delete', owner, deletePage),
    ...page('sharing', owner, sharingPage),
    ...page('shared', owner, sharedPage),
    ...page('history', owner, historyPage),
    ...page('restore', owner, restorePage),
    ...page('changes', owner, changesPage),
    ...page('activity', owner, activityPage),
    ...page('apps', owner, appsPage),
    ...page('app', owner, appPage),
    ...page('account', owner, accountPage),
    ...page('review', owner, reviewPage),
    ...page('moving', owner, exportImportPage),
    ...page('delete-account', owner, deleteAccountPage),
    ...transferRoutes('', ownersScript, async ({ provider, owner }) => ({
      provider,
      caller: owner.caller,
      pod: (await loadAsOwner(owner.exchange('GET', '/'))).pod,
    })),

    ...page('consent/{id}', accountHolder, consentPage),
    ...page('address', accountHolder, emailPage),
    ...page('passkeys', accountHolder, passkeysPage),
    ...page('credentials', accountHolder, credentialsPage),
  ],
  noSuchPage,
);

/** These need no login, and have no rate limit. */
export const ASSET_ROUTES = routeTable<Call>(
  [
    route('GET', '', anyone(), ({ provider }) => empty(302, { location: pageUrl(provider.site, 'home') })),
    route('GET', 'assets/{name}', anyone(), ({ provider, request }, name) =>
      answerAsset(provider, name, request.query.get('v')),
    ),
  ],
  noSuchPage,
);

function noSuchPage(): Problem {
  return new Problem(404, 'not-found', 'There is no such page.');
}

/** The pages for people, below `/.account/`. */
export async function answerConsole(provider: Provider, request: Request, path: string): Promise<Response> {
  const response = await answerOrExplainInConsole(provider, request, path);
  // The URL holds a secret, which even our own reverse proxy must not be told again.
  if (request.query.has('code') || request.query.has('invitation'))
    response.headers['referrer-policy'] = 'strict-origin';
  return response;
}

async function answerOrExplainInConsole(
  provider: Provider,
  request: Request,
  path: string,
): Promise<Response> {
  try {
    if (path === '' || path.startsWith('assets/'))
      return await ASSET_ROUTES.answer({ provider, request }, path);
    if (request.method === 'POST') checkOrigin(provider, request);
    const { login, outsideLogin } = await whoIsSignedIn(provider, request);
    await (login
      ? limitRate(provider, login.pod.data.name, 'owner')
      : limitRate(provider, `network ${networkOf(request.peer)}`, 'anonymous'));
    const visit: Visit = { provider, request, page: path, fields: request.query, login, outsideLogin };
    return await CONSOLE_ROUTES.answer(visit, path);
  } catch (error) {
    const problem = asProblem(provider, request, error);
    const { status, code, message: detail } = problem;
    return isScript(request) ? json(status, { code, detail }) : problemPage({ provider }, problem);
  }
}

/**
 * The parameters that say what a page is about. Anyone can hand the owner a link, so no other part of a query
 * may count as an answer in the form that the owner then sends.
 */
const SUBJECT = ['path', 'url', 'origin', 'at', 'local', 'zone', 'only', 'next', 'invitation', 'pod', 'code'];

/** A form that is refused comes back on its own page, with the reason and with what was typed. */
async function act<V extends Visit>(
  guard: Guard<Visit, V>,
  { show, actions = {}, formBytes = limits.commandBytes }: Page<V>,
  blank: Visit,
): Promise<Response> {
  const { request } = blank;
  const form = new URLSearchParams((await readBody(request, formBytes, 'A form')).toString());
  const subject = [...request.query].filter(([name]) => SUBJECT.includes(name));
  const visit = { ...blank, fields: new URLSearchParams([...form, ...subject]) };
  const action = new Map(Object.entries(actions)).get(field(visit, 'action'));
  if (!action) throw new Problem(400, 'unknown-action', 'This page has no such form.');
  try {
    return await guard.admit(visit, action);
  } catch (error) {
    if (!(error instanceof Problem) || error.code === 'foreign-form' || isScript(request)) throw error;
    return guard.admit({ ...visit, problem: error }, show);
  }
}

function isScript({ headers }: Request): boolean {
  return headers.accept === 'application/json';
}
