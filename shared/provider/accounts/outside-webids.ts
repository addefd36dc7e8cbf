import { recentlyUsed } from '../../base/collections.ts';
import { Problem } from '../../base/http/problem.ts';
import { MINUTE, SECOND } from '../../base/system.ts';
import { doubtAboutIssuer } from '../../core/tokens/issuer-trust.ts';
import type { Provider } from '../../model/provider.ts';
import { perInstance } from '../../model/provider.ts';

// A password here always opens its own pod. For anything else, an outside WebID's profile has to name this provider.

/** As long as a pod goes on trusting a token that it has checked. A refusal is looked into again sooner. */
const REMEMBERED = { yes: 5 * MINUTE, no: 10 * SECOND };

const answers = perInstance(() => recentlyUsed<{ until: number; doubt?: string }>(10_000));

/** Why this provider may not speak for a WebID whose account is here. Undefined if it may. */
export async function doubtAbout(provider: Provider, webId: string): Promise<string | undefined> {
  const { site, system } = provider;
  if (site.locate(webId)) return undefined;
  const known = answers(provider).get(webId);
  if (known && known.until > system.now()) return known.doubt;
  const doubt = await doubtAboutIssuer(provider, webId, site.baseUrl, { legacy: false });
  answers(provider).set(webId, { doubt, until: system.now() + REMEMBERED[doubt ? 'no' : 'yes'] });
  return doubt;
}

export async function speaksFor(provider: Provider, webId: string): Promise<boolean> {
  return (await doubtAbout(provider, webId)) === undefined;
}

export async function checkSpeaksFor(provider: Provider, webId: string): Promise<void> {
  const doubt = await doubtAbout(provider, webId);
  if (doubt)
    throw new Problem(
      403,
      'issuer-not-named',
      `Your password here opens only its own pod, because ${doubt}.`,
    );
}
