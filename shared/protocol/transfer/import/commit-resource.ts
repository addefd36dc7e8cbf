import { isRefusal } from '../../../base/http/problem.ts';
import { TURTLE } from '../../../base/rdf/graph.ts';
import { authorizeOwner } from '../../../core/access/authorize.ts';
import { blocked } from '../../../core/access/closed.ts';
import { rulesIn } from '../../../core/read/rules.ts';
import type { View } from '../../../core/read/view.ts';
import { checkWritable } from '../../../core/write/drafts.ts';
import type { Planner } from '../../../core/write/revise.ts';
import { revise } from '../../../core/write/revise.ts';
import { isBlocked } from '../../../model/items/pod.ts';
import type { Document, Draft } from '../../../model/items/resource.ts';
import type { Address } from '../../../model/names/address.ts';
import { isContainer, PARTS, type Part } from '../../../model/names/address.ts';
import { OPERATOR } from '../../../model/names/caller.ts';
import { closedAcl, interimAcl, isClosedForImport, isSharedAlike } from './closing.ts';
import { type IncomingDocument, type IncomingResource, unusable } from './incoming-resource.ts';
import { checkNotUndone, isNewer } from './newer-edits.ts';
import { fail, type Work } from './state.ts';
import { storeDocument } from './store-document.ts';

// A resource's documents are committed together, so that it is never without the ACL that it came with.

const NO_TRIPLES: IncomingDocument = { type: TURTLE, bytes: Buffer.alloc(0) };

const ENDS_STEP = [
  'pod-suspended',
  'pod-deleted',
  'upload-missing',
  'token-revoked',
  'app-forbidden',
  'invalid-cursor',
];

/** Throws an error unless it is a refusal of one file. Any other ends the step, which can then be repeated. */
export function causeOf(error: unknown): string {
  if (isRefusal(error) && !ENDS_STEP.includes(error.code)) return error.message;
  throw error;
}

/** Writes a whole resource. Throws if its content cannot be written, and reports what fails beside that. */
export async function commitResource(work: Work, incoming: IncomingResource): Promise<void> {
  let made: (Prepared & { version?: string }) | undefined;
  await commit(work, incoming.address, async (view) => {
    if (isBlocked(view.pod.data, view.address.path)) throw blocked(work.provider.site);
    if (await isNewer(work, incoming, view)) return undefined;
    checkWritable(work.provider, view);
    if (view.missing.length > 0) throw unusable('Its folder was not imported.');
    const version = view.target?.version;
    // Most races are lost to a neighbour, and then the bodies need not be stored again.
    if (!made || made.version !== version) made = { ...(await prepare(work, incoming, view)), version };
    const draft = { ...view.target?.resource, ...made.documents } as Draft;
    if (!(await isAnotherFile(work, view, draft))) return { draft };
    const { description } = made.documents;
    return { draft: { ...draft, description, thing: undefined }, replaces: true, claim: 0 };
  });
  for (const [part, message] of made?.failures ?? []) fail(work, incoming.fileOf(part), message);
}

/** One with other content and other sharing gets nothing of the file that is there: its past, its links or its app. */
async function isAnotherFile(work: Work, view: View, { content, acl }: Draft): Promise<boolean> {
  const present = view.target?.resource;
  if (!present || present.container || present.content.id === content.id) return false;
  if (!acl) return present.acl !== undefined || isClosedForImport(view);
  if (acl.id === present.acl?.id) return false;
  const { pod, path } = view.address;
  return !(await isSharedAlike(work, view, await rulesIn(work.provider, pod, path, acl)));
}

/** For what could not be replaced, since its folder's new ACL is not meant for it. Says whether that was needed. */
export function keepClosed(work: Work, address: Address): Promise<boolean> {
  return commit(work, address, async (view) => {
    const present = view.target?.resource;
    if (!present || !isClosedForImport(view) || (present.acl && !present.container)) return undefined;
    // A file's lasts until a later import replaces the file. A folder's must outlast the opening of this one.
    const isInterim = !present.container || undefined;
    return { draft: { ...present, acl: { ...(await closedAcl(work, view)), isInterim } } };
  });
}

/** Gives a folder that was closed the ACL that it came with. */
export async function openFolder(work: Work, incoming: IncomingResource): Promise<void> {
  let cause: string | undefined;
  await commit(work, incoming.address, async (view) => {
    const present = view.target?.resource;
    if (!present?.acl?.isInterim) return undefined;
    const wanted = await aclOf(work, incoming, view);
    cause = wanted.cause;
    return { draft: { ...present, acl: wanted.acl } as Draft };
  });
  if (cause) fail(work, incoming.fileOf('acl'), cause);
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

  const interim = await interimAcl(work, incoming, view);
  const { acl, cause } = interim ? { acl: interim, cause: undefined } : await aclOf(work, incoming, view);
  if (acl || isWholePod || view.target?.resource.acl?.isInterim) documents.acl = acl;
  if (cause) failures.push(['acl', cause]);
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
    const cause = `${causeOf(error)} Only the owner has access instead.`;
    return { cause, acl: await closedAcl(work, view) };
  }
}

/** Says whether anything was new. */
async function commit({ provider, caller, state }: Work, address: Address, plan: Planner): Promise<boolean> {
  const planner: Planner = async (view) => {
    // A step is long, and its token may be revoked meanwhile. This asks about the pod, since a block does not stop a closing.
    const pod = { ...view, address: { ...address, path: '/' } };
    if (caller !== OPERATOR) await authorizeOwner(provider, pod, caller);
    checkNotUndone(state, view.pod);
    const planned = await plan(view);
    const isNew = (part: Part) => planned?.draft?.[part]?.id !== view.target?.resource[part]?.id;
    return PARTS.some(isNew) ? planned : undefined;
  };
  return (await revise(provider, address, caller, planner, { since: state.since ?? 0 })).changed;
}
