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
import { encodePath, isContainer, isWithin, nameOf } from '../../model/names/address.ts';
import { patch } from '../../protocol/methods/patch.ts';
import { put } from '../../protocol/methods/put.ts';
import type { Owner } from '../owner.ts';
import { aclText } from '../pods/template.ts';

// The documents through which apps find their way: the preferences and the two type indexes.

const SETTINGS = '/settings/';
const MOST_LINKS = 10;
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
  const [preferences = [], ...indexes] = (await linkedSignposts(owner)).map(({ path }) =>
    path ? [path] : [],
  );
  return { preferences, typeIndexes: indexes.flat() };
}

/** Those that can be added. A pod from another server often has none, and an app that may not edit the profile cannot start there. */
export async function missingSignposts(owner: Owner): Promise<Signpost[]> {
  const mayLink = pathIn(owner, [owner.webId]) !== undefined;
  const found = (await linkedSignposts(owner)).map(
    async ({ link, name, types, isLinked, path: linked }): Promise<Signpost[]> => {
      const usual = mayLink && !isLinked ? [`${SETTINGS}${name}.ttl`, `/profile/${name}.ttl`] : [];
      for (const path of linked ? [linked] : usual) {
        const view = await load(owner.provider, owner.address(path), 'read');
        // In an app's own thing, it would be that app's to change and to share.
        if (view.obstacle || lineageIn(view).some(({ counters }) => counters.claim)) continue;
        if (!view.target || (!isLinked && (await isOfTypes(owner, view, types))))
          return [{ link, types, path, exists: Boolean(view.target), isLinked }];
      }
      return [];
    },
  );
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

/**
 * What the owner's profile, and then their preferences, link to. An app may have added a link, so one out of `settings/`
 * counts only if its document says what it is.
 */
export async function linkedSignposts(
  owner: Owner,
): Promise<((typeof KINDS)[0] & { isLinked: boolean; path?: string })[]> {
  const { provider, webId } = owner;
  const predicates = KINDS.map(({ link }) => link);
  const read = (iri: string): Promise<Quad[]> =>
    linkedDocument(provider, iri, predicates).then(
      ({ graph }) => graph.quads,
      (error: unknown) => (error instanceof UnreadableDocument ? [] : Promise.reject(error)),
    );
  async function firstGenuine(iris: string[], types: string[]): Promise<string | undefined> {
    for (const path of iris.slice(0, MOST_LINKS).flatMap((iri) => pathIn(owner, [iri]) ?? [])) {
      if (path === pathIn(owner, [webId])) continue;
      if (
        isWithin(path, SETTINGS) ||
        (await isOfTypes(owner, await load(provider, owner.address(path), 'read'), types.slice(0, 1)))
      )
        return path;
    }
    return undefined;
  }

  let quads = await read(webId);
  const found = [];
  for (const kind of KINDS) {
    const iris = irisOf({ quads, prefixes: {} }, webId, kind.link);
    const path = await firstGenuine(iris, kind.types);
    found.push({ ...kind, isLinked: iris.length > 0, path });
    if (path && kind.link === pim.preferencesFile)
      quads = quads.concat(await read(provider.site.url(owner.address(path))));
  }
  return found;
}

/** That of the first of these which is a document in the owner's pod. */
export function pathIn({ provider, pod }: Owner, iris: string[]): string | undefined {
  return iris
    .map((iri) => provider.site.tryAddressOf(iri))
    .find((address) => address?.pod === pod && address.part === 'content' && !isContainer(address.path))
    ?.path;
}
