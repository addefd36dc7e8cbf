import { type Html, html } from '../../base/http/html.ts';
import { Problem } from '../../base/http/problem.ts';
import { MINUTE } from '../../base/system.ts';
import { pageUrl } from '../../model/names/console-urls.ts';
import { checkPassword } from '../accounts/account.ts';
import type { Login, PasswordLogin } from '../accounts/logins.ts';
import { hasPasskeys, passkeysOf } from '../accounts/passkeys.ts';
import { Owner } from '../owner.ts';
import { currentPassword, link } from './parts.ts';
import type { Visit } from './visit.ts';
import { exactField } from './visit.ts';

// Changing a way in takes more than a browser that was left signed in: a passkey if the account has one, or else its password.

const FRESH = 10 * MINUTE;

type SignedIn = Visit & { login: Login };

/** For one who has an account here, though perhaps with another pod than the one that is shown. */
export function accountLoginOf({ login, outsideLogin }: SignedIn): PasswordLogin {
  return outsideLogin?.via ?? (login as PasswordLogin);
}

async function strongestWayOf(visit: SignedIn): Promise<'passkey' | 'password' | 'elsewhere'> {
  const { provider, outsideLogin } = visit;
  if (outsideLogin && !outsideLogin.via) return 'elsewhere';
  const hasPasskey =
    hasPasskeys(provider.site) && (await passkeysOf(provider, accountLoginOf(visit).pod.data.name)).size > 0;
  return hasPasskey ? 'passkey' : 'password';
}

/** Whether they have just signed in, in the strongest way that they can. */
export async function isFresh(visit: SignedIn): Promise<boolean> {
  const { provider, login, outsideLogin } = visit;
  const way = await strongestWayOf(visit);
  const at = {
    passkey: accountLoginOf(visit).passkeyAt,
    password: login.created,
    elsewhere: outsideLogin?.isConfirmed && login.created,
  }[way];
  return provider.system.now() - (at || 0) < FRESH;
}

export async function checkFresh(visit: SignedIn): Promise<void> {
  if (await isFresh(visit)) return;
  const how = (await strongestWayOf(visit)) === 'passkey' ? ' with your passkey' : '';
  throw new Problem(
    403,
    'sign-in-again',
    `Nothing was changed. Sign in again${how} first, to confirm that it is you.`,
  );
}

/** The console acts for the owner, but a change to their profile's issuers is a change to the ways in. */
export function ownerIn(visit: SignedIn): Owner {
  return new Owner(visit.provider, visit.login.pod.data, () => checkFresh(visit));
}

/** For a form with `confirmation`. */
export async function confirmOwner(visit: SignedIn): Promise<void> {
  const { provider, request } = visit;
  if ((await strongestWayOf(visit)) !== 'password') return checkFresh(visit);
  const guess = {
    pod: accountLoginOf(visit).pod.data.name,
    peer: request.peer,
    password: exactField(visit, 'password'),
  };
  await checkPassword(provider, guess);
}

/** The field for the password, or else the way to a fresh sign-in if one is needed. */
export async function confirmation(visit: SignedIn, label?: string): Promise<Html | false> {
  return (await strongestWayOf(visit)) === 'password' ? currentPassword(label) : unlessFresh(visit);
}

/** `inNewTab` is for a form that has been filled in. */
export async function unlessFresh(visit: SignedIn, { inNewTab = false } = {}): Promise<Html | false> {
  if (await isFresh(visit)) return false;
  const way = await strongestWayOf(visit);
  const href = pageUrl(visit.provider.site, way === 'elsewhere' ? 'elsewhere' : 'sign-in', {
    next: inNewTab ? 'account' : visit.page,
  });
  const again = html`<a href="${href}" ${inNewTab && html`target="_blank"`}>sign in again${way === 'passkey' && ' with your passkey'}</a>`;
  return html`<p class="notice warn">To confirm that it is you, first ${again}${inNewTab && ' in a new tab'}.
${way === 'passkey' && html`If the passkey is lost or is not yours, ${link(visit, 'recover', {}, 'recover your pod')}.`}</p>`;
}
