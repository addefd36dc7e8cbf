import { Problem, passIfDiskFull } from '../../base/http/problem.ts';
import { hashSecret, isSameSecret } from '../../base/secrets.ts';
import { HOUR, MINUTE } from '../../base/system.ts';
import { load } from '../../core/read/view.ts';
import { Tickets } from '../../core/tokens/tickets.ts';
import type { Link } from '../../model/items/link.ts';
import { isLinkTo, linkKey } from '../../model/items/link.ts';
import type { Call, Provider } from '../../model/provider.ts';
import { readCookie, setCookie } from '../accounts/cookies.ts';
import { isPassword } from '../accounts/passwords.ts';
import { throttleGuess } from '../accounts/throttle.ts';

// A link's secret is shown once, and exchanged for a cookie. So it is in the URL of no page that the link leads to.

const COOKIE = 'stratopod-links';
const LIFETIME = 12 * HOUR;
/** A browser has this many open at once, and each request to the console reads those of its pod. */
const MOST_HELD = 8;

type Pass = [pod: string, id: string];

const tickets = new Tickets<Pass[]>('links');

/** Throws the same for one that never was, has expired, was ended, or whose thing is gone. */
export async function findLink(provider: Provider, code: string): Promise<{ pod: string; link: Link }> {
  const [, pod = '', id = '', secret = ''] = /^([\w-]+)\.(\w+)\.(\w+)$/.exec(code) ?? [];
  const link = id ? (await provider.store.get(linkKey(pod, id)))?.data : undefined;
  const isRight = link && isSameSecret(hashSecret(secret), link.secretHash);
  if (
    isRight &&
    isLinkTo(link, (await load(provider, { pod, path: link.path, part: 'content' }, 'read')).target)
  )
    return { pod, link };
  throw linkEnded();
}

export function linkEnded(): Problem {
  return new Problem(
    404,
    'link-ended',
    'This link has expired, or its owner has revoked it. Ask them for a new one.',
  );
}

export async function checkLinkPassword(
  { provider, request }: Call,
  pod: string,
  { id, password }: Link,
  given: string,
): Promise<void> {
  const guess = { pod: `${pod}.${id}`, peer: request.peer };
  if (password && !(await throttleGuess(provider, guess, () => isPassword(given, password))))
    throw new Problem(403, 'wrong-password', 'That is not the password of this link.');
}

/** Gives the `Set-Cookie` header. */
export async function admitByLink(call: Call, pod: string, { id }: Link): Promise<string> {
  const { provider } = call;
  const now = provider.system.now();
  const key = linkKey(pod, id);
  if (now - ((await provider.store.get(key))?.counters.used ?? 0) > MINUTE)
    await provider.store
      .commit({ key, expect: { exists: true }, assign: { used: now } })
      .catch(passIfDiskFull);
  const others = (await passesOf(call)).filter((pass) => pass[1] !== id).slice(0, MOST_HELD - 1);
  return setCookie(
    provider.site,
    COOKIE,
    await tickets.issue(provider, [[pod, id], ...others], now + LIFETIME),
    LIFETIME,
  );
}

/** The ids of the links into a pod that this browser has opened. They may have ended since. */
export async function linksHeld(call: Call, pod: string): Promise<string[] | undefined> {
  const ids = (await passesOf(call)).flatMap(([its, id]) => (its === pod ? id : []));
  return ids.length > 0 ? ids : undefined;
}

async function passesOf({ provider, request }: Call): Promise<Pass[]> {
  const cookie = readCookie(provider.site, request.headers.cookie, COOKIE);
  return (cookie && (await tickets.redeem(provider, cookie))) || [];
}
