import { createHash } from 'node:crypto';
import { Problem, quote, unlessRefused } from '../../base/http/problem.ts';
import { isIri } from '../../base/rdf/iri.ts';
import { solid } from '../../base/rdf/vocabulary.ts';
import { bySubject, irisIn } from '../../core/acl/authorizations.ts';
import { readOwnGraph } from '../../core/read/graphs.ts';
import { opening } from '../../protocol/methods/open.ts';
import type { Owner } from '../owner.ts';
import type { Signpost } from './signposts.ts';
import { insertInto, linkedSignposts, signpostsOf } from './signposts.ts';

// https://solid.github.io/type-indexes/

/** Says in a type index that a folder holds things of a class. */
export interface Registration {
  /** The path of the index. */
  index: string;
  folder: string;
  forClass: string;
}

/** Finds the index that the profile links to, or will once it is `beingAdded`. Throws for what `register` could not write. */
export async function planRegistration(
  owner: Owner,
  visibility: 'public' | 'private',
  { folder, forClass }: Omit<Registration, 'index'>,
  beingAdded: Signpost[],
): Promise<Registration> {
  if (!isIri(forClass)) {
    throw new Problem(400, 'invalid-class', `${quote(forClass)} is not a class. Give its whole IRI.`);
  }
  const link = solid[`${visibility}TypeIndex`];
  const index = [...(await linkedSignposts(owner)), ...beingAdded].find(
    (each) => each.link === link && each.path,
  )?.path;
  if (index) return { index, folder, forClass };
  throw new Problem(409, 'no-type-index', `Your profile links to no ${visibility} type index in this pod.`);
}

/** Registering the same again changes nothing. */
export async function register(owner: Owner, { index, folder, forClass }: Registration): Promise<void> {
  const name = createHash('sha256').update(`${forClass} ${folder}`).digest('hex').slice(0, 16);
  const url = owner.provider.site.url(owner.address(folder));
  const entry = `<#type-${name}> a solid:TypeRegistration; solid:forClass <${forClass}>; solid:instanceContainer <${url}>.`;
  await insertInto(owner, index, entry);
}

/** The places in the pod that the type indexes send apps to, each with its class. */
export async function registrationsOf(owner: Owner): Promise<{ path: string; forClass?: string }[]> {
  const { provider, pod } = owner;
  const places: string[] = [solid.instance, solid.instanceContainer];
  const graphs = await Promise.all(
    (await signpostsOf(owner)).typeIndexes.map((index) =>
      opening(owner.exchange('GET', index), (view) =>
        readOwnGraph(provider, view, { predicates: [...places, solid.forClass] }),
      ).catch(unlessRefused),
    ),
  );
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
