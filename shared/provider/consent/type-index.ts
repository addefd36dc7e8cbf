import { createHash } from 'node:crypto';
import type { Quad } from 'n3';
import { Problem, quote, unlessRefused } from '../../base/http/problem.ts';
import { irisOf } from '../../base/rdf/graph.ts';
import { isIri } from '../../base/rdf/iri.ts';
import { pim, solid } from '../../base/rdf/vocabulary.ts';
import { bySubject, irisIn } from '../../core/acl/authorizations.ts';
import { readOwnGraph } from '../../core/read/graphs.ts';
import { linkedDocument, UnreadableDocument } from '../../core/read/linked-document.ts';
import type { App } from '../../model/items/app.ts';
import { isContainer } from '../../model/names/address.ts';
import { opening } from '../../protocol/methods/open.ts';
import { patch } from '../../protocol/methods/patch.ts';
import type { Owner } from '../owner.ts';

// https://solid.github.io/type-indexes/

/** Says in a type index that a folder holds things of a class. */
export interface Registration {
  /** The path of the index. */
  index: string;
  folder: string;
  forClass: string;
}

/** Finds the index that the profile links to. Throws for what `register` could not write. */
export async function planRegistration(
  owner: Owner,
  visibility: 'public' | 'private',
  { folder, forClass }: Omit<Registration, 'index'>,
): Promise<Registration> {
  if (!isIri(forClass)) {
    throw new Problem(400, 'invalid-class', `${quote(forClass)} is not a class. Give its whole IRI.`);
  }
  const [index] = (await linksOfProfile(owner))(solid[`${visibility}TypeIndex`]);
  if (index) return { index, folder, forClass };
  throw new Problem(409, 'no-type-index', `Your profile links to no ${visibility} type index in this pod.`);
}

/** Registering the same again changes nothing. */
export async function register(owner: Owner, { index, folder, forClass }: Registration): Promise<void> {
  const name = createHash('sha256').update(`${forClass} ${folder}`).digest('hex').slice(0, 16);
  const update = `PREFIX solid: <${solid.iri}>
INSERT DATA {
  <#type-${name}> a solid:TypeRegistration;
    solid:forClass <${forClass}>;
    solid:instanceContainer <${owner.provider.site.url(owner.address(folder))}>.
}`;
  const headers = { 'content-type': 'application/sparql-update' };
  await patch(owner.exchange('PATCH', index, { headers, body: [Buffer.from(update)] }));
}

/** The documents through which apps find their way. They are fixed at consent, so that no later link opens another. */
export async function signpostsOf(owner: Owner): Promise<NonNullable<App['own']>> {
  const linked = await linksOfProfile(owner);
  return {
    preferences: linked(pim.preferencesFile),
    typeIndexes: [...linked(solid.publicTypeIndex), ...linked(solid.privateTypeIndex)],
  };
}

/** The places in the pod that the type indexes send apps to, each with its class. */
export async function registrationsOf(owner: Owner): Promise<{ path: string; forClass?: string }[]> {
  const { provider, pod } = owner;
  const graphs = await Promise.all(
    (await signpostsOf(owner)).typeIndexes.map((index) =>
      opening(owner.exchange('GET', index), (view) => readOwnGraph(provider, view)).catch(unlessRefused),
    ),
  );
  const places: string[] = [solid.instance, solid.instanceContainer];
  return graphs
    .flatMap((graph) => bySubject(graph?.quads ?? []))
    .flatMap((entry) =>
      places
        .flatMap((predicate) => irisIn(entry, predicate))
        .flatMap((iri) => {
          const address = provider.site.tryAddressOf(iri);
          return address?.pod === pod
            ? { path: address.path, forClass: irisIn(entry, solid.forClass)[0] }
            : [];
        }),
    );
}

export async function registeredPaths(owner: Owner): Promise<string[]> {
  return [...new Set((await registrationsOf(owner)).map(({ path }) => path))];
}

/** Gives the first document in the pod that the owner's profile, or else their preferences, link to by a predicate. */
async function linksOfProfile({ provider, pod, webId }: Owner): Promise<(predicate: string) => string[]> {
  const read = (iri: string): Promise<Quad[]> =>
    linkedDocument(provider, iri).then(
      ({ graph }) => graph.quads,
      (error: unknown) => {
        if (!(error instanceof UnreadableDocument)) throw error;
        return [];
      },
    );
  const quads = await read(webId);
  const linked = (predicate: string) =>
    irisOf({ quads, prefixes: {} }, webId, predicate)
      .flatMap((iri) => provider.site.tryAddressOf(iri) ?? [])
      .flatMap((address) =>
        address.pod === pod && address.part === 'content' && !isContainer(address.path) ? address.path : [],
      )
      .slice(0, 1);
  for (const path of linked(pim.preferencesFile))
    for (const quad of await read(provider.site.url({ pod, path }))) quads.push(quad);
  return linked;
}
