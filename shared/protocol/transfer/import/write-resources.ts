import { mapConcurrently } from '../../../base/collections.ts';
import { unlessRefused } from '../../../base/http/problem.ts';
import { limits, MiB } from '../../../base/limits.ts';
import type { Role, Span } from '../../../model/items/inventory.ts';
import { isContainer } from '../../../model/names/address.ts';
import { causeOf, commitResource, keepClosed, openFolder } from './commit-resource.ts';
import { IncomingResource, unusable } from './incoming-resource.ts';
import { fileIn, type Group, groupsOf } from './inventory.ts';
import { countLitter, hasLitterName } from './litter.ts';
import type { RequestedBytes } from './requested-bytes.ts';
import { fail, type ImportState, note, type Task, type Work } from './state.ts';

// The two passes over the inventory. Their order keeps access from ever being wider than before or after:
// - filling goes containers first, so that what a resource inherits is there before it is, and closes each
//   folder whose ACL is to change;
// - opening gives those folders their ACLs.

const STEP_RESOURCES = 250;
const STEP_GROUPS = 5000;
const STEP_UPLOAD_BYTES = 16 * MiB;
const WIDTH = 8;

/** Where Community Solid Server keeps accounts and keys, if a pod is at its root. */
const INTERNAL = '.internal/';

const STAYS_CLOSED = 'What the pod has under its name is now open only to the owner.';

interface Pass {
  next: ImportState['phase'];
  /** The files that it needs of a group. Undefined passes the group over. */
  needs(group: Group): Role[] | undefined;
  handle(requested: RequestedBytes, group: Group): Promise<void>;
}

export function fillingTask(work: Work): Promise<Task> {
  return taskOf(work, {
    next: 'opening',
    needs: (group) => (isImportable(work.state, group) ? ['about', 'acl', 'description', 'content'] : []),
    handle: (requested, group) =>
      (isImportable(work.state, group) ? write : leaveOut)(work, group, requested),
  });
}

export function openingTask(work: Work): Promise<Task> {
  const { state } = work;
  const mayBeClosed = (group: Group) => state.isWholePod || fileIn(group, 'acl');
  return taskOf(work, {
    next: 'done',
    needs: (group) =>
      isContainer(group.path) && isImportable(state, group) && mayBeClosed(group)
        ? ['about', 'acl']
        : undefined,
    async handle(requested, group) {
      // One that cannot be named has been reported.
      const incoming = await IncomingResource.of(work, requested, group).catch(unlessRefused);
      await (incoming && openFolder(work, incoming))?.catch((error: unknown) =>
        fail(work, group.files[0]?.file ?? '', `${causeOf(error)} ${STAYS_CLOSED}`),
      );
    },
  });
}

async function taskOf(work: Work, pass: Pass): Promise<Task> {
  const { provider, state } = work;
  const groups: Group[] = [];
  const spans: Span[] = [];
  const total = { resources: 0, sent: 0, uploaded: 0 };
  let isLast = true;
  for await (const group of groupsOf(work, { after: state.after })) {
    const roles = pass.needs(group);
    const files = (roles ?? []).flatMap((role) => fileIn(group, role) ?? []).filter(({ fault }) => !fault);
    for (const { size, upload } of files) total[upload ? 'uploaded' : 'sent'] += size;
    if (roles) total.resources++;
    const isFull = total.sent > limits.gatewayBodyBytes || total.uploaded > STEP_UPLOAD_BYTES;
    if (groups.length > 0 && (isFull || total.resources > STEP_RESOURCES || groups.length === STEP_GROUPS)) {
      isLast = false;
      break;
    }
    groups.push(group);
    spans.push(...files);
  }

  return {
    spans,
    async run(requested) {
      for (const run of runsOf(groups)) {
        await mapConcurrently(
          run,
          WIDTH,
          async (group) => pass.needs(group) && pass.handle(requested, group),
        );
        state.after = run.at(-1)?.last;
        state.passed += run.reduce((sum, { files }) => sum + files.length, 0);
        if (provider.system.now() > work.deadline) return;
      }
      if (isLast) Object.assign(state, { phase: pass.next, after: undefined, passed: 0 });
    },
  };
}

/** Documents can be written side by side. A container stands alone, which keeps the order that access rests on. */
function runsOf(groups: Group[]): Group[][] {
  const runs: Group[][] = [];
  for (const group of groups) {
    const run = runs.at(-1);
    const joins = run && run.length < WIDTH && ![group, ...run].some(({ path }) => isContainer(path));
    if (joins) run.push(group);
    else runs.push([group]);
  }
  return runs;
}

/** Whether the group is a resource of the pod, and has more than an ACL or a description. */
function isImportable({ layout, root }: ImportState, group: Group): boolean {
  const { path } = group;
  const isInPod =
    layout === 'ours' ? path.startsWith('/') : path.startsWith(root) && !path.startsWith(root + INTERNAL);
  return isInPod && (isContainer(path) || (fileIn(group, 'content') ?? fileIn(group, 'about')) !== undefined);
}

async function write(work: Work, group: Group, requested: RequestedBytes): Promise<void> {
  const { state } = work;
  const isFolder = isContainer(group.path);
  const isBlocked = state.blocked !== undefined && group.path.startsWith(state.blocked);
  let incoming: IncomingResource | undefined;
  try {
    if (isBlocked) throw unusable('Its folder was not imported.');
    incoming = await IncomingResource.of(work, requested, group);
    if (incoming.isLitter) return countLitter(state, incoming.fileOf('content'));
    await commitResource(work, incoming);
    state.imported++;
    if (incoming.brokenRecord)
      fail(work, incoming.brokenRecord, "It is broken, so its resource's media type was guessed.");
    const extra = isFolder && fileIn(group, 'descriptionAcl');
    if (extra) note(work, extra.file, "It was left out: a container's triples go by the container's ACL.");
  } catch (error) {
    const cause = causeOf(error);
    const { file = '' } = (!isFolder && fileIn(group, 'content')) || (group.files[0] ?? {});
    const isClosed = incoming && (await keepClosed(work, incoming.address));
    fail(work, file, isClosed ? `${cause} ${STAYS_CLOSED}` : cause);
    if (isFolder && !isBlocked) state.blocked = group.path;
  }
}

async function leaveOut(work: Work, { path, files }: Group): Promise<void> {
  const { layout, root } = work.state;
  if (layout === 'foreign' && path.startsWith(root + INTERNAL)) {
    if (path === root + INTERNAL)
      note(work, path.slice(1), "It was left out: it holds the server's own accounts and keys.");
    return;
  }
  for (const { file, role, fault, isGenuine } of files) {
    if (role === 'folder' && root.startsWith(path)) continue;
    const isOutside = layout === 'foreign' && !path.startsWith(root);
    if (hasLitterName(path) && !(isGenuine && role === 'content')) countLitter(work.state, file);
    else if (fault) fail(work, file, fault);
    else if (isOutside) fail(work, file, `It is outside the pod's folder, ${root.slice(1)}`);
    else if (path.endsWith('.acl') && role === 'description')
      note(work, file, 'It was left out: an ACL has no description here.');
    else fail(work, file, 'The resource that it belongs to is not in the archive.');
  }
}
