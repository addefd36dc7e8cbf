import * as v from 'valibot';
import { Problem, quote } from '../../base/http/problem.ts';
import { objectsOf } from '../../base/rdf/graph.ts';
import { ldp, pim, solid } from '../../base/rdf/vocabulary.ts';
import { hashSecret } from '../../base/secrets.ts';
import { linkedDocument, UnreadableDocument } from '../../core/read/linked-document.ts';
import { sameIssuer } from '../../model/names/caller.ts';
import { webIdSchema } from '../../model/names/schemas.ts';
import type { Provider } from '../../model/provider.ts';
import { accountsOf } from '../pods/owned.ts';

// A WebID on a person's own domain. Its profile has to name this provider and the pod, and to hold a proof that only
// the browser which is signing up could have made.

/** What somebody wants to sign up as. `secret` is their browser's. */
export interface WebIdClaim {
  webId: string;
  pod: string;
  secret: string;
}

interface Statement {
  predicate: string;
  /** In Turtle, with the prefixes of `turtleFor`. */
  text: string;
  value: string;
  /** What it is for, if signing up needs it. */
  needed?: string;
}

export function checkedWebId({ site }: Provider, text: string): string {
  if (!v.is(webIdSchema, text))
    throw new Problem(
      400,
      'invalid-webid',
      `${quote(text)} is not a WebID. One looks like https://you.example/profile#me.`,
    );
  if (site.locate(text))
    throw new Problem(
      400,
      'invalid-webid',
      'That WebID is on this provider. Give one on a domain of your own.',
    );
  // As browsers and other servers will spell it.
  return new URL(text).href;
}

/** The proof is public once it is published. It is good for this pod's name alone, which is given out only once. */
function statementsFor({ site }: Provider, { webId, pod, secret }: WebIdClaim): Statement[] {
  const root = site.podUrl(pod);
  const proof = hashSecret(`${secret} ${webId} ${root}`);
  const link = (name: string, predicate: string, value: string, needed?: string) => ({
    predicate,
    text: `${name} <${value}>`,
    value,
    needed,
  });
  return [
    link('solid:oidcIssuer', solid.oidcIssuer, site.baseUrl, 'the issuer'),
    link('pim:storage', pim.storage, root, 'the storage'),
    link('ldp:inbox', ldp.inbox, `${root}inbox/`, 'the inbox'),
    {
      predicate: solid.oidcIssuerRegistrationToken,
      text: `solid:oidcIssuerRegistrationToken "${proof}"`,
      value: proof,
      needed: 'the proof of ownership',
    },
    link('pim:preferencesFile', pim.preferencesFile, `${root}settings/prefs.ttl`),
    link('solid:publicTypeIndex', solid.publicTypeIndex, `${root}settings/publicTypeIndex.ttl`),
    link('solid:privateTypeIndex', solid.privateTypeIndex, `${root}settings/privateTypeIndex.ttl`),
  ];
}

/** What the person has to publish. */
export function turtleFor(provider: Provider, claim: WebIdClaim): string {
  const prefixes = Object.entries({ solid, pim, ldp }).map(
    ([name, { iri }]) => `@prefix ${name}: <${iri}>.\n`,
  );
  const lines = statementsFor(provider, claim).map(({ text }) => `\n  ${text}`);
  return `${prefixes.join('')}\n<${claim.webId}>${lines.join(';')}.\n`;
}

/** A sentence for each thing that is wrong with the profile. */
export async function faultsOfProfile(provider: Provider, claim: WebIdClaim): Promise<string[]> {
  const { webId } = claim;
  try {
    const { graph, subject } = await linkedDocument(provider, webId);
    const has = ({ predicate, value }: Statement) =>
      [webId, subject]
        .flatMap((me) => objectsOf(graph, me, predicate))
        .some((term) =>
          predicate === solid.oidcIssuerRegistrationToken
            ? term.value === value
            : term.termType === 'NamedNode' &&
              (predicate === solid.oidcIssuer ? sameIssuer(term.value, value) : term.value === value),
        );
    if (!graph.quads.some((quad) => [webId, subject].includes(quad.subject.id)))
      return [`The profile says nothing about ${webId}. Check the part after “#”.`];
    return statementsFor(provider, claim).flatMap((each) =>
      each.needed && !has(each) ? `It lacks ${each.needed}: ${each.text}` : [],
    );
  } catch (error) {
    if (!(error instanceof UnreadableDocument)) throw error;
    return [`The profile cannot be read: ${error.message.replace(/\.?$/, '.')}`];
  }
}

export async function checkClaim(provider: Provider, claim: WebIdClaim): Promise<void> {
  if ((await faultsOfProfile(provider, claim)).length > 0)
    throw new Problem(409, 'webid-not-ready', 'The pod was not created, because your profile is not ready.');
  const [existing] = await accountsOf(provider, claim.webId);
  if (existing)
    throw new Problem(
      409,
      'webid-taken',
      `That WebID has an account here already. Sign in as "${existing.pod}".`,
    );
}
