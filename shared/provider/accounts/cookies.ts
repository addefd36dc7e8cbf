import { SECOND } from '../../base/system.ts';
import type { Site } from '../../model/names/site.ts';

/** Holds a pod's name, a dot and a secret. An outside login's has no name. */
export const LOGIN_COOKIE = 'stratopod';

/** Set by `oidc-provider` for the path of one consent page, in the browser that the app sent here. */
export const INTERACTION_COOKIE = 'stratopod-consent';

/** For our own cookies, whose values need no decoding. */
export function cookieOf(header: string | undefined, name: string): string | undefined {
  const pairs = header?.split(/; */) ?? [];
  return pairs.find((pair) => pair.startsWith(`${name}=`))?.slice(name.length + 1);
}

/** For one that `setCookie` made. Empty if there is none. */
export function readCookie(site: Site, header: string | undefined, name: string): string {
  return cookieOf(header, fullName(site, name)) ?? '';
}

/** Gives the `Set-Cookie` header. Lax, because apps and issuers send their users here from other sites. */
export function setCookie(site: Site, name: string, value: string, lifetime: number): string {
  const secure = isSecure(site) ? '; Secure' : '';
  return `${fullName(site, name)}=${value}; Path=/; Max-Age=${lifetime / SECOND}; HttpOnly; SameSite=Lax${secure}`;
}

/** The prefix stops a subdomain from planting the cookie. Browsers allow it only over HTTPS. */
function fullName(site: Site, name: string): string {
  return isSecure(site) ? `__Host-${name}` : name;
}

function isSecure({ origin }: Site): boolean {
  return origin.startsWith('https:');
}
