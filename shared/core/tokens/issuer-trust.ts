import { linkTargets } from '../../base/http/link.ts';
import { irisOf } from '../../base/rdf/graph.ts';
import { solid } from '../../base/rdf/vocabulary.ts';
import { sameIssuer } from '../../model/names/caller.ts';
import type { Provider } from '../../model/provider.ts';
import { DocumentOnItsWay, linkedDocument, UnreadableDocument } from '../read/linked-document.ts';
import { stillArriving } from '../read/pod.ts';
import { invalidToken } from './caller.ts';

const ISSUER_RELATION = 'http://openid.net/specs/connect/1.0/issuer';

/** Throws unless the WebID's owner lets this issuer speak for them. */
export async function confirmIssuer(
  provider: Provider,
  webId: string,
  issuer: string,
  options: { legacy: boolean },
): Promise<void> {
  const doubt = await doubtAboutIssuer(provider, webId, issuer, options);
  if (doubt) throw invalidToken(doubt);
}

/** Why the issuer may not speak for the WebID. Undefined if it may. */
export async function doubtAboutIssuer(
  provider: Provider,
  webId: string,
  issuer: string,
  { legacy }: { legacy: boolean },
): Promise<string | undefined> {
  const { site } = provider;
  if (site.locate(issuer) && issuer !== site.baseUrl) return 'a pod cannot be an issuer';
  // Profiles of 2019 often name no issuer. Ours always do, so they get no such leeway.
  const lenient = legacy && !site.locate(webId);
  if (lenient && hostsWebId(issuer, webId)) return;

  let cause = `the profile of ${webId} does not name ${issuer} as its solid:oidcIssuer`;
  try {
    const { graph, subject } = await linkedDocument(provider, webId, [solid.oidcIssuer]);
    const named = [webId, subject].flatMap((me) => irisOf(graph, me, solid.oidcIssuer));
    if (named.some((each) => sameIssuer(each, issuer))) return;
    if (lenient && named.length === 0 && (await isLinkedIssuer(provider, webId, issuer))) return;
  } catch (error) {
    // An app that is told 401 signs its user out.
    if (error instanceof DocumentOnItsWay) throw stillArriving();
    if (!(error instanceof UnreadableDocument)) throw error;
    cause = `the WebID's profile could not be read (${error.message})`;
  }
  return cause;
}

/** Only an issuer that is a whole origin: one with a path could be any user of a shared host. */
function hostsWebId(issuer: string, webId: string): boolean {
  const [by, of] = [new URL(issuer), new URL(webId)];
  const sameOrParent = of.host === by.host || of.host.slice(of.host.indexOf('.') + 1) === by.host;
  return sameIssuer(issuer, by.origin) && of.protocol === by.protocol && sameOrParent;
}

async function isLinkedIssuer({ outgoing }: Provider, webId: string, issuer: string): Promise<boolean> {
  const answer = await outgoing(webId, { method: 'OPTIONS' }).catch(() => undefined);
  return linkTargets(answer?.headers.link, ISSUER_RELATION).some((each) => sameIssuer(each, issuer));
}
