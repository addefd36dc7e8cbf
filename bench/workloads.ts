import { type Call, CLIENTS, type Client, type Reply, type Signer } from './client.ts';
import type { Work } from './load.ts';

export const SPREAD = Number(process.env.BENCH_DOCUMENTS ?? 10_000);
const MEMBERS = 1000;
const TURTLE = { 'content-type': 'text/turtle' };

/** Forty triples. `mark` makes each document's text its own, so that a wrong one is noticed. */
export function documentFor(mark: string | number): string {
  const thing = (_: unknown, index: number) =>
    `<#item${index}> a schema:Book; schema:name "Book ${index} of ${mark}."; schema:position ${index}; schema:url <https://books.example/${index}>.`;
  return ['@prefix schema: <http://schema.org/>.', ...Array.from({ length: 10 }, thing)].join('\n');
}

/** What an app reads when it opens. */
export const LIBRARY = {
  documents: 1000,
  triples: 40_000,
  query: 'CONSTRUCT { ?s ?p ?o } WHERE { GRAPH ?document { ?s ?p ?o } }',
};

export function putDocument(url: string): Call {
  return { method: 'PUT', url, headers: TURTLE, body: documentFor(markOf(url)) };
}

function markOf(url: string): string {
  return url.slice(url.lastIndexOf('/') + 1);
}

/** Three folders deep, a hundred to a folder. */
export function spreadUrl(pod: string, index: number): string {
  return `${pod}spread/a/${Math.floor(index / 100)}/doc${index}.ttl`;
}

export function reading(url: (serial: number) => string, sign: Signer, accept = 'text/turtle'): Work {
  return {
    call: (_, serial) => sign({ method: 'GET', url: url(serial), headers: { accept } }),
    isCorrect: ({ status, text }, call) =>
      status === 200 &&
      text.includes(`Book 9 of ${markOf(call.url)}.`) &&
      text.includes('"@id"') === accept.includes('json'),
  };
}

export function creating(folder: string, sign: Signer): Work {
  return {
    call: (_, serial) => sign(putDocument(`${folder}new${serial}`)),
    isCorrect: ({ status }) => status === 201,
  };
}

export function n3Patch(url: string, formulas: string): Call {
  const body = `@prefix solid: <http://www.w3.org/ns/solid/terms#>. _:p a solid:InsertDeletePatch; ${formulas}.`;
  return { method: 'PATCH', url, headers: { 'content-type': 'text/n3' }, body };
}

/** Replaces one value, so that the document keeps its size. */
export function patching(url: (client: number) => string, sign: Signer): Work {
  const value = '<#item0> <http://schema.org/position>';
  const formulas = (serial: number) =>
    `solid:where { ${value} ?old }; solid:deletes { ${value} ?old }; solid:inserts { ${value} ${serial} }`;
  return {
    call: (client, serial) => sign(n3Patch(url(client), formulas(serial))),
    isCorrect: ({ status }) => status === 204 || status === 205,
  };
}

export function isListingOf(count: number): (reply: Reply) => boolean {
  return ({ status, text }) =>
    status === 200 && text.includes('contains') && text.includes(`member${count - 1}>`);
}

export type Floor = 'bare' | 'signature';

export interface Workload {
  name: string;
  /** The server that does only what no Solid server could leave out of this work. */
  floor?: Floor;
  /** Set where the load comes from `wrk`, which must be installed. */
  byWrk?: true;
  prepare(client: Client, pod: string, sign: Signer): Promise<Work>;
}

const anonymous: Signer = (call) => call;
/** A stride that shares no factor with the count visits every document before it repeats one. */
const anyOf = (pod: string) => (serial: number) => spreadUrl(pod, (serial * 7919) % SPREAD);
const hot = (pod: string) => () => `${pod}private/a/b/hot.ttl`;

async function makePublic(client: Client, folder: string, sign: Signer): Promise<void> {
  const body = `@prefix acl: <http://www.w3.org/ns/auth/acl#>.
    <#public> a acl:Authorization; acl:agentClass <http://xmlns.com/foaf/0.1/Agent>; acl:accessTo <${folder}>; acl:default <${folder}>; acl:mode acl:Read.
    <#users> a acl:Authorization; acl:agentClass acl:AuthenticatedAgent; acl:accessTo <${folder}>; acl:default <${folder}>; acl:mode acl:Read, acl:Write, acl:Control.`;
  await client.sendAll(1, () => sign({ method: 'PUT', url: `${folder}.acl`, headers: TURTLE, body }));
}

async function publicRead(client: Client, pod: string, sign: Signer): Promise<Work> {
  await client.sendAll(1, () => sign(putDocument(`${pod}open/a/b/hot.ttl`)));
  await makePublic(client, `${pod}open/`, sign);
  return reading(() => `${pod}open/a/b/hot.ttl`, anonymous);
}

/** In order: each may use what an earlier one stored. */
export const WORKLOADS: Workload[] = [
  { name: 'Public GET', floor: 'bare', prepare: publicRead },
  { name: 'Public GET, under wrk', floor: 'bare', byWrk: true, prepare: publicRead },
  {
    name: 'Private GET',
    floor: 'signature',
    async prepare(client, pod, sign) {
      await client.sendAll(1, () => sign(putDocument(hot(pod)())));
      return reading(hot(pod), sign);
    },
  },
  {
    name: 'Private GET as JSON-LD',
    prepare: async (_, pod, sign) => reading(hot(pod), sign, 'application/ld+json'),
  },
  {
    name: 'PUT that creates',
    prepare: async (_, pod, sign) => creating(`${pod}private/a/b/`, sign),
  },
  {
    name: 'N3 Patch, a document for each client',
    async prepare(client, pod, sign) {
      const own = (index: number) => `${pod}private/a/c/doc${index}.ttl`;
      await client.sendAll(CLIENTS, (index) => sign(putDocument(own(index))));
      return patching(own, sign);
    },
  },
  {
    name: 'N3 Patch, all on one document',
    async prepare(client, pod, sign) {
      const url = `${pod}private/a/c/shared.ttl`;
      await client.sendAll(1, () => sign(putDocument(url)));
      return patching(() => url, sign);
    },
  },
  {
    name: `Private GET, over ${SPREAD.toLocaleString('en')} documents`,
    async prepare(client, pod, sign) {
      await client.sendAll(SPREAD, (index) => sign(putDocument(spreadUrl(pod, index))));
      return reading(anyOf(pod), sign);
    },
  },
  {
    name: `Private GET as JSON-LD, over ${SPREAD.toLocaleString('en')} documents`,
    prepare: async (_, pod, sign) => reading(anyOf(pod), sign, 'application/ld+json'),
  },
  {
    name: `Public GET, over ${SPREAD.toLocaleString('en')} documents`,
    async prepare(client, pod, sign) {
      await makePublic(client, `${pod}spread/`, sign);
      return reading(anyOf(pod), anonymous);
    },
  },
  {
    name: 'List 1,000 members, one client',
    async prepare(client, pod, sign) {
      const url = `${pod}private/a/list/`;
      await client.sendAll(MEMBERS, (index) => sign(putDocument(`${url}member${index}`)));
      return {
        call: () => sign({ method: 'GET', url, headers: { accept: 'text/turtle' } }),
        isCorrect: isListingOf(MEMBERS),
        // Under sixteen, Community Solid Server stops answering.
        clients: 1,
      };
    },
  },
];
