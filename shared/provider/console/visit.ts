import { empty, type Request, type Response } from '../../base/http/message.ts';
import { Problem, quote } from '../../base/http/problem.ts';
import type { Answer } from '../../base/http/routes.ts';
import { isSameSecret } from '../../base/secrets.ts';
import { addressOfPath } from '../../model/names/address.ts';
import { type Parameters, pageUrl } from '../../model/names/console-urls.ts';
import type { Provider } from '../../model/provider.ts';
import { endLogin, findLogin, type Login } from '../accounts/logins.ts';
import {
  endOutsideLogin,
  findOutsideLogin,
  type OutsideLogin,
  withShownPod,
} from '../accounts/outside-logins.ts';
import type { Owner } from '../owner.ts';
import type { Notice } from './notices.ts';

/** One request for a page of the console. */
export interface Visit {
  provider: Provider;
  request: Request;
  /** The path below `/.account/`. */
  page: string;
  /** The query, or the fields of the form that was sent and then what the query says the page is about. */
  fields: URLSearchParams;
  /** To a pod, for its owner. */
  login?: Login;
  /** Somebody who signed in elsewhere, or with another pod. They have a login too if they own the one that is shown. */
  outsideLogin?: OutsideLogin;
  /** Why the form was refused. The page is shown again with it. */
  problem?: Problem;
}

export interface OwnerVisit extends Visit {
  login: Login;
  owner: Owner;
}

/** A form is sent to the URL of its own page, and names one of the page's actions. */
export interface Page<V = Visit> {
  show: Answer<V>;
  actions?: Record<string, Answer<V>>;
  /** For forms that may be larger than a command. */
  formBytes?: number;
}

export async function whoIsSignedIn(
  provider: Provider,
  { headers }: Request,
): Promise<Pick<Visit, 'login' | 'outsideLogin'>> {
  const login = await findLogin(provider, headers.cookie);
  return login ? withShownPod(provider, login) : findOutsideLogin(provider, headers.cookie);
}

export function webIdIn({ login, outsideLogin }: Pick<Visit, 'login' | 'outsideLogin'>): string | undefined {
  return outsideLogin?.webId ?? login?.pod.data.owner;
}

/** Signs the browser out, if it is signed in, and gives the `Set-Cookie` header. */
export async function endSession({ provider, login, outsideLogin }: Visit): Promise<string | undefined> {
  if (outsideLogin && !outsideLogin.via) return endOutsideLogin(provider, outsideLogin);
  return login && endLogin(provider, outsideLogin?.via ?? login);
}

export function signInFirst(visit: Visit): Response {
  const { query } = visit.request;
  return goTo(visit, 'sign-in', { next: visit.page + (query.size > 0 ? `?${query}` : '') });
}

/**
 * Pods are same-site with the console, so SameSite cookies do not stop their forms. Browsers name the origin of
 * every POST, and that of stored content is "null" even where pods share ours, because it is sandboxed.
 */
export function checkOrigin({ site }: Provider, { headers }: Request): void {
  if (headers.origin !== site.origin) throw foreignForm();
}

/** A second guard, which also catches a page that was made for an earlier login. */
export function checkFormToken(visit: Visit): void {
  if (!hasFormToken(visit)) throw foreignForm();
}

export function hasFormToken({ fields, login, outsideLogin }: Visit): boolean {
  const expected = (login ?? outsideLogin)?.formToken;
  return expected !== undefined && isSameSecret(fields.get('token') ?? '', expected);
}

function foreignForm(): Problem {
  return new Problem(
    403,
    'foreign-form',
    'That form is out of date, or came from another site. Nothing was changed.',
  );
}

export function field({ fields }: Visit, name: string): string {
  return fields.get(name)?.trim() ?? '';
}

/** Passwords and files' names keep their spaces. */
export function exactField({ fields }: Visit, name: string): string {
  return fields.get(name) ?? '';
}

/** The resource that a page is about. */
export function pathOf(visit: OwnerVisit): string {
  return checkedPath(visit, exactField(visit, 'path') || '/');
}

/** The resources that a page is about, where several can be chosen. */
export function pathsOf(visit: OwnerVisit): string[] {
  const paths = [...new Set(visit.fields.getAll('path'))].map((path) => checkedPath(visit, path || '/'));
  if (paths.length > 0 && paths.length <= MOST_CHOSEN) return paths;
  throw new Problem(400, 'nothing-chosen', `Choose from 1 to ${MOST_CHOSEN} items first.`);
}

export const MOST_CHOSEN = 100;

export function checkedPath({ owner }: OwnerVisit, path: string): string {
  if (addressOfPath(owner.pod, path).part === 'content') return path;
  throw new Problem(
    400,
    'invalid-name',
    `${quote(path)} cannot be used: a name cannot end in ".acl" or ".meta".`,
  );
}

export function goTo(
  { provider }: Visit,
  page: string,
  parameters?: Parameters & { done?: Notice },
): Response {
  return empty(303, { location: pageUrl(provider.site, page, parameters) });
}

export function withCookie(response: Response, ...cookies: (string | undefined)[]): Response {
  return {
    ...response,
    headers: { ...response.headers, 'set-cookie': cookies.flatMap((cookie) => cookie ?? []) },
  };
}
