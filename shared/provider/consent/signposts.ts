import type { Quad } from 'n3';
import { Problem } from '../../base/http/problem.ts';
import { irisOf, TURTLE } from '../../base/rdf/graph.ts';
import { SPARQL_UPDATE } from '../../base/rdf/patch/patch.ts';
import { pim, rdf, solid } from '../../base/rdf/vocabulary.ts';
import { readGraphOrNothing } from '../../core/read/graphs.ts';
import { linkedDocument, UnreadableDocument } from '../../core/read/linked-document.ts';
import type { View } from '../../core/read/view.ts';
import { lineageIn, load } from '../../core/read/view.ts';
import type { App } from '../../model/items/app.ts';
import { encodePath, isContainer, nameOf } from '../../model/names/address.ts';
import { patch } from '../../protocol/methods/patch.ts';
import { put } from '../../protocol/methods/put.ts';
import type { Owner } from '../owner.ts';
import { aclText } from '../pods/template.ts';

// The documents through which apps find their way: the preferences and the two type indexes.

const KINDS = [
  { link: pim.preferencesFile, name: 'prefs', types: [`${pim.iri}ConfigurationFile`] },
  {
    link: solid.publicTypeIndex,
    name: 'publicTypeIndex',
    types: [solid.TypeIndex, `${solid.iri}ListedDocument`],
  },
  {
    link: solid.privateTypeIndex,
    name: 'privateTypeIndex',
    types: [solid.TypeIndex, `${solid.iri}UnlistedDocument`],
  },
];

/** One that the pod lacks, or that its profile does not link to. */
export interface Signpost {
  link: string;
  types: string[];
  path: string;
  exists: boolean;
  isLinked: boolean;
}

/** They are fixed at consent, so that no later link opens another. */
export async function signpostsOf(owner: Owner): Promise<NonNullable<App['own']>> {
  const linked = await linksOfProfile(owner);
  const paths = (...links: string[]) => links.flatMap((link) => pathIn(owner, linked(link)) ?? []);
  return {
    preferences: paths(pim.preferencesFile),
    typeIndexes: paths(solid.publicTypeIndex, solid.privateTypeIndex),
  };
}

/** Those that can be added. A pod from another server often has none, and an app that may not edit the profile cannot start there. */
export async function missingSignposts(owner: Owner): Promise<Signpost[]> {
  const linked = await linksOfProfile(owner);
  const mayLink = pathIn(owner, [owner.webId]) !== undefined;
  const found = KINDS.map(async ({ link, name, types }): Promise<Signpost[]> => {
    const isLinked = linked(link).length > 0;
    const usual = mayLink ? [`/settings/${name}.ttl`, `/profile/${name}.ttl`] : [];
    for (const path of isLinked ? [pathIn(owner, linked(link)) ?? []].flat() : usual) {
      const view = await load(owner.provider, owner.address(path), 'read');
      // In an app's own thing, it would be that app's to change and to share.
      if (view.obstacle || lineageIn(view).some(({ counters }) => counters.claim)) continue;
      if (!view.target || (!isLinked && (await isOfTypes(owner, view, types))))
        return [{ link, types, path, exists: Boolean(view.target), isLinked }];
    }
    return [];
  });
  return (await Promise.all(found)).flat();
}

/** A pod that is full, or whose profile is blocked, stays as it is. The app may well do without. */
export async function addSignposts(owner: Owner): Promise<void> {
  const { site } = owner.provider;
  try {
    const missing = await missingSignposts(owner);
    for (const signpost of missing.filter(({ exists }) => !exists)) await create(owner, signpost);
    const links = missing
      .filter(({ isLinked }) => !isLinked)
      .map(({ link, path }) => `<${owner.webId}> <${link}> <${site.url(owner.address(path))}>.`);
    const profile = pathIn(owner, [owner.webId]);
    if (profile && links.length > 0) await insertInto(owner, profile, links.join('\n'));
  } catch (error) {
    if (!(error instanceof Problem) || error.status === 503) throw error;
    owner.provider.log('warn', 'signposts-not-added', { pod: owner.pod, code: error.code });
  }
}

/** With an ACL of its own, whatever its folder is shared for. */
async function create(owner: Owner, { link, types, path }: Signpost): Promise<void> {
  const headers = { 'content-type': TURTLE, 'if-none-match': '*' };
  const writing = (text: string) => owner.exchange('PUT', path, { headers, body: [Buffer.from(text)] });
  const address = owner.address(path);
  await put(writing(`<> a ${types.map((type) => `<${type}>`).join(', ')}.\n`));
  const everyone = link === solid.publicTypeIndex ? ({ may: 'Read' } as const) : undefined;
  const rules = aclText(owner.webId, `./${encodePath(nameOf(path))}`, everyone);
  await put({ ...writing(rules), address: { ...address, part: 'acl' } });
}

async function isOfTypes({ provider }: Owner, { address, target }: View, types: string[]): Promise<boolean> {
  const graph = await readGraphOrNothing(provider, address, target?.resource.content, {
    predicates: [rdf.type],
  });
  const stated = irisOf(graph, provider.site.url(address), rdf.type);
  return types.every((type) => stated.includes(type));
}

/** Adds triples, written in Turtle, to one of the owner's documents. */
export async function insertInto(owner: Owner, path: string, triples: string): Promise<void> {
  const body = [Buffer.from(`PREFIX solid: <${solid.iri}>\nINSERT DATA { ${triples} }`)];
  await patch(owner.exchange('PATCH', path, { headers: { 'content-type': SPARQL_UPDATE }, body }));
}

/** Gives what the owner's profile, and then their preferences, link to by a predicate. */
export async function linksOfProfile(owner: Owner): Promise<(predicate: string) => string[]> {
  const { provider, pod, webId } = owner;
  const predicates = KINDS.map(({ link }) => link);
  const read = (iri: string): Promise<Quad[]> =>
    linkedDocument(provider, iri, predicates).then(
      ({ graph }) => graph.quads,
      (error: unknown) => (error instanceof UnreadableDocument ? [] : Promise.reject(error)),
    );
  let quads = await read(webId);
  const linked = (predicate: string) => irisOf({ quads, prefixes: {} }, webId, predicate);
  const path = pathIn(owner, linked(pim.preferencesFile));
  if (path) quads = quads.concat(await read(provider.site.url({ pod, path })));
  return linked;
}

/** That of the first of these which is a document in the owner's pod. */
export function pathIn({ provider, pod }: Owner, iris: string[]): string | undefined {
  return iris
    .map((iri) => provider.site.tryAddressOf(iri))
    .find((address) => address?.pod === pod && address.part === 'content' && !isContainer(address.path))
    ?.path;
}
