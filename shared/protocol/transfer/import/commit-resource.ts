import { isRefusal } from '../../../base/http/problem.ts';
import { TURTLE } from '../../../base/rdf/graph.ts';
import { serializeRdf } from '../../../base/rdf/serialize.ts';
import { authorizeOwner } from '../../../core/access/authorize.ts';
import { blocked } from '../../../core/access/closed.ts';
import { ANY_ROOM } from '../../../core/limits/room.ts';
import { readBytes } from '../../../core/read/bodies.ts';
import type { View } from '../../../core/read/view.ts';
import { checkWritable } from '../../../core/write/drafts.ts';
import type { Planner } from '../../../core/write/revise.ts';
import { revise } from '../../../core/write/revise.ts';
import { storeAcl } from '../../../core/write/store-acl.ts';
import { isBlocked } from '../../../model/items/pod.ts';
import type { Document, Draft } from '../../../model/items/resource.ts';
import type { Address } from '../../../model/names/address.ts';
import { isContainer, PARTS, type Part } from '../../../model/names/address.ts';
import { OPERATOR } from '../../../model/names/caller.ts';
import { ownerRule } from './adapt-documents.ts';
import { type IncomingDocument, type IncomingResource, unusable } from './incoming-resource.ts';
import { isNewer } from './newer-edits.ts';
import { fail, type Work } from './state.ts';
import { storeDocument } from './store-document.ts';

// A resource's documents are committed together, so that it is never without the ACL that it came with.

const NO_TRIPLES: IncomingDocument = { type: TURTLE, bytes: Buffer.alloc(0) };

/** Throws an error unless it is a refusal of one file. Any other ends the step, which can then be repeated. */
export function causeOf(error: unknown): string {
  const endsStep = ['pod-suspended', 'pod-deleted', 'upload-missing', 'token-revoked', 'app-forbidden'];
  if (isRefusal(error) && !endsStep.includes(error.code)) return error.message;
  throw error;
}

/**
 * Shields a resource that the pod already has, and that is to have an ACL, from what it would inherit. A
 * document is only closed: its new ACL is meant for its new content, and comes with that.
 */
export function shieldExisting(work: Work, incoming: IncomingResource): Promise<void> {
  return commit(work, incoming, async (view) => {
    const resource = view.target?.resource;
    if (!resource || (resource.acl && !resource.container) || (await isNewer(work, incoming, view)))
      return undefined;
    const acl = resource.container ? (await aclOf(work, incoming, view)).acl : await closedAcl(work, view);
    return { ...resource, acl } as Draft;
  });
}

/** Writes a whole resource. Throws if its content cannot be written, and reports what fails beside that. */
export async function commitResource(work: Work, incoming: IncomingResource): Promise<void> {
  let made: (Prepared & { version?: string }) | undefined;
  await commit(work, incoming, async (view) => {
    if (await isNewer(work, incoming, view)) return undefined;
    checkWritable(work.provider, view);
    if (view.missing.length > 0) throw unusable('Its folder was not imported.');
    const version = view.target?.version;
    // Most races are lost to a neighbour, and then the bodies need not be stored again.
    if (!made || made.version !== version) made = { ...(await prepare(work, incoming, view)), version };
    return { ...view.target?.resource, ...made.documents } as Draft;
  });
  for (const [part, message] of made?.failures ?? []) fail(work, incoming.fileOf(part), message);
}

interface Prepared {
  /** A part that is left out stays as the pod has it, and one that is undefined is removed. */
  documents: Partial<Record<Part, Document>>;
  failures: [Part, string][];
}

async function prepare(work: Work, incoming: IncomingResource, view: View): Promise<Prepared> {
  const { isWholePod } = work.state;
  const { documents, failures }: Prepared = { documents: {}, failures: [] };
  const store = async (part: Part) => storeDocument(work, view, part, await incoming.document(part));

  let content: Document | undefined;
  try {
    content = await store('content');
  } catch (error) {
    if (!isContainer(view.address.path)) throw error;
    failures.push(['content', `${causeOf(error)} The container came without it.`]);
  }
  const keepsOwn = view.target && (!isWholePod || failures.length > 0);
  if (content || !keepsOwn)
    documents.content = content ?? (await storeDocument(work, view, 'content', NO_TRIPLES));

  try {
    const description = await store('description');
    if (description || isWholePod) documents.description = description;
  } catch (error) {
    failures.push(['description', `${causeOf(error)} The resource came without it.`]);
  }

  const { acl, cause } = await aclOf(work, incoming, view);
  if (acl || isWholePod) documents.acl = acl;
  if (cause) failures.push(['acl', `${cause} Only the owner has access instead.`]);
  return { documents, failures };
}

/** One that cannot be imported has a stand-in, since without any the resource would inherit. */
async function aclOf(
  work: Work,
  incoming: IncomingResource,
  view: View,
): Promise<{ acl?: Document; cause?: string }> {
  try {
    return { acl: await storeDocument(work, view, 'acl', await incoming.document('acl')) };
  } catch (error) {
    return { cause: causeOf(error), acl: await closedAcl(work, view) };
  }
}

/** It is small, and let in whatever the quota: without it, the resource could be more open than before. */
async function closedAcl({ provider }: Work, view: View): Promise<Document> {
  const address: Address = { ...view.address, part: 'acl' };
  const graph = { quads: ownerRule(view.pod.data.owner, provider.site.url(view.address)), prefixes: {} };
  const bytes = serializeRdf(graph, TURTLE, provider.site.placeOf(address));
  const present = view.target?.resource.acl;
  if (present?.size === bytes.length && bytes.equals(await readBytes(provider, address, present)))
    return present;
  return storeAcl(provider, { ...view, address }, ANY_ROOM, { type: TURTLE, bytes });
}

async function commit(
  { provider, caller, state }: Work,
  { address }: IncomingResource,
  plan: (view: View) => Promise<Draft | undefined>,
) {
  const planner: Planner = async (view) => {
    if (isBlocked(view.pod.data, address.path)) throw blocked(provider.site);
    // A step is long, and its token may be revoked meanwhile.
    if (caller !== OPERATOR) await authorizeOwner(provider, view, caller);
    const draft = await plan(view);
    const present = view.target?.resource;
    const changed = PARTS.filter((part) => draft?.[part]?.id !== present?.[part]?.id);
    if (!draft || changed.length === 0) return undefined;
    // With other content and other sharing it is another file, which gets neither the past nor the links of this one.
    const replaces = present?.container === false && changed.includes('content') && changed.includes('acl');
    return replaces ? { draft: { ...draft, thing: undefined }, replaces } : { draft };
  };
  await revise(provider, address, caller, planner, { since: state.since ?? 0 });
}
