import { tooLarge } from '../../../base/http/body.ts';
import { isRefusal, Problem, quote } from '../../../base/http/problem.ts';
import { describeBytes, KiB, limits, MiB } from '../../../base/limits.ts';
import { newId } from '../../../base/system.ts';
import { quotaOf } from '../../../core/limits/room.ts';
import type { Listed } from '../../../model/items/inventory.ts';
import { isContainer, lineageOf, parentOf } from '../../../model/names/address.ts';
import { MANIFEST } from '../archive/layout.ts';
import { BLOCK, END_OF_ARCHIVE, endOf, entriesIn, type FoundEntry } from '../archive/tar.ts';
import { pathInArchive, placeOf } from './file-roles.ts';
import { addToInventory } from './inventory.ts';
import { countLitter, hasLitterName, isLitter, MAGIC_BYTES } from './litter.ts';
import type { ImportState, Survey, Task, Work } from './state.ts';

// The first phase reads every header of the archive, and writes nothing to the pod.

const WINDOW = 2 * MiB;
/** One large file is often followed by another, whose bytes are of no use yet. */
const GLANCE = 32 * KiB;
const LARGE_FILE = 256 * KiB;
/** A file that is larger comes as an upload. The four files of one resource then still fit in a request. */
const LARGEST_IN_REQUEST = MiB;

export function newSurvey(): Survey {
  return { position: 0, window: WINDOW, items: 0, bytes: 0 };
}

export function readHeadersTask(work: Work): Task {
  const { size, survey } = work.state;
  const span = { start: survey.position, size: Math.min(survey.window, size - survey.position) };
  return { spans: [span], run: async (requested) => readWindow(work, await requested.bytes(span)) };
}

async function readWindow(work: Work, window: Buffer): Promise<void> {
  const { provider, state } = work;
  const { survey } = state;
  const start = survey.position;
  const { entries, damaged } = await entriesIn(window, start);
  if (start === 0 && entries.length === 0) throw notAnArchive(window);
  // An entry's first bytes can matter, so one whose header ends the window starts the next.
  const end = start + window.length;
  if (entries.length > 1 && end < state.size && entries.at(-1)?.start === end) entries.pop();

  const folders = new Set<string>();
  let listed: Listed[] = [];
  for (const entry of entries) {
    // The lost part could hold an ACL, so nothing of such an archive is safe to import.
    if (endOf(entry) + BLOCK > state.size) throw broken(`is cut short at ${quote(entry.name)}`);
    const head = window.subarray(entry.start - start).subarray(0, Math.min(entry.size, MAGIC_BYTES));
    listed.push(...list(work, entry, head, folders));
    survey.position = endOf(entry);
    survey.window = entry.size > LARGE_FILE ? GLANCE : WINDOW;
    if (listed.length < 400 && entry !== entries.at(-1)) continue;
    await addToInventory(work, listed);
    survey.items += listed.length;
    listed = [];
    if (provider.system.now() > work.deadline) return;
  }

  const last = entries.at(-1);
  const where = `at byte ${survey.position}${last ? `, after ${quote(last.name)}` : ''}`;
  if (damaged) throw broken(`has a damaged header ${where}`);
  const isBlank = window.subarray(survey.position - start).every((byte) => byte === 0);
  if (end === state.size) {
    if (!isBlank) throw broken(`is cut short ${where}`);
    conclude(work);
  } else if (!last) {
    if (isBlank) survey.position += window.length - END_OF_ARCHIVE.length;
    else if (survey.window === WINDOW) throw broken(`has a header that is too long ${where}`);
    survey.window = WINDOW;
  }
}

/** What an entry adds to the inventory: itself, and the folders above it, which an archive need not list. */
function list(work: Work, entry: FoundEntry, head: Buffer, folders: Set<string>): Listed[] {
  const { provider, pod, state } = work;
  const { start, size } = entry;
  const file = entry.name.slice(0, 3000);
  const looksLikeLitter = isLitter(entry.type === 'directory' ? `${entry.name}/` : entry.name, () => head);
  let place: ReturnType<typeof placeOf>;
  try {
    const path = pathInArchive(entry);
    if (!looksLikeLitter) noteTop(state, path, entry);
    place = placeOf(state, path);
  } catch (error) {
    if (!isRefusal(error)) throw error;
    // Under a path that no resource has, to be reported in its turn.
    if (!looksLikeLitter)
      return [{ path: `!${start}`, role: 'content', file, start, size, fault: error.message }];
  }
  // In an export, a resource can have such a name. Its record will tell.
  if (looksLikeLitter && (state.layout === 'foreign' || !place)) {
    countLitter(state, file);
    return [];
  }
  if (!place) return [];

  const unlisted = lineageOf(place.path).filter((path) => isContainer(path) && !folders.has(path));
  for (const path of unlisted) folders.add(path);
  const above = unlisted.map(
    (path): Listed => ({ path, role: 'folder', file: path.slice(1), start: 0, size: 0 }),
  );
  if (place.role === 'folder') return above;

  const fault = faultOf(entry, place.role === 'about' ? limits.commandBytes : provider.settings.maxBodyBytes);
  if (!fault && place.role !== 'about') state.survey.bytes += size;
  if (state.survey.bytes > (quotaOf(provider, pod.data) ?? Infinity)) state.survey.overflow ??= quote(file);
  const isGenuine = (!looksLikeLitter && hasLitterName(entry.name)) || undefined;
  return [...above, { ...place, file, start, size, fault, isGenuine, upload: size > LARGEST_IN_REQUEST }];
}

function faultOf({ type, size }: FoundEntry, largest: number): string | undefined {
  if (type === 'link' || type === 'symlink') return 'It is a link, and links are not followed.';
  if (type !== 'file' && type !== 'contiguous-file') return `It is not a plain file: its type is "${type}".`;
  return size > largest ? tooLarge('A resource', largest).message : undefined;
}

function noteTop(state: ImportState, path: string, { start, size }: FoundEntry): void {
  const { survey } = state;
  if (path === '/') survey.isRooted = true;
  if (isContainer(path) || Buffer.byteLength(path) > 1000) return;
  const parent = parentOf(path) ?? '/';
  const isFirst = survey.top === undefined;
  const folder = lineageOf(survey.top?.folder ?? parent).findLast((each) => parent.startsWith(each)) ?? '/';
  if (survey.top?.folder !== folder) survey.top = { folder };
  if (path === `${folder}.acl`) survey.top.hasAcl = true;
  if (path === `${folder}.acr`) survey.top.hasAcr = true;
  if (path !== folder + MANIFEST) return;
  survey.top.manifest = { start, size };
  if (isFirst && start === BLOCK && folder === '/') state.layout = 'ours';
}

function conclude({ provider, pod, state }: Work): void {
  const { top, isRooted, overflow, bytes } = state.survey;
  if (!top) throw broken('holds no files');
  if (state.layout === 'foreign' && top.manifest && !top.hasAcl) {
    // An export that was unpacked and packed again, so that its manifest came too late.
    Object.assign(state, {
      id: newId(provider.system),
      layout: 'ours',
      root: top.folder,
      survey: newSurvey(),
    });
    return;
  }
  if (state.layout === 'foreign' && top.hasAcr) {
    throw broken('is of a pod that uses Access Control Policies (".acr"), which cannot be turned into ACLs');
  }
  if (overflow) {
    const quota = describeBytes(quotaOf(provider, pod.data) ?? 0);
    throw new Problem(
      507,
      'quota-exceeded',
      `The archive holds ${describeBytes(bytes)}, and passes the quota of ${quota} at ${overflow}. Nothing was imported.`,
    );
  }
  if (state.layout === 'foreign' && top.hasAcl && !isRooted)
    state.root = placeOf(state, top.folder)?.path ?? '/';
  state.phase = 'identifying';
}

/** How the files of other packers start. */
const PACKERS = {
  zip: 'PK',
  '.xz': '\xfd7zXZ',
  bzip2: 'BZh',
  Zstandard: '\x28\xb5\x2f\xfd',
  '7-Zip': '7z\xbc\xaf',
  RAR: 'Rar!',
};

function notAnArchive(window: Buffer): Problem {
  const magic = window.toString('latin1', 0, 2);
  if (magic === '\x1f\x8b') return broken('is compressed: unpack it with gunzip first');
  const start = window.toString('latin1', 0, 6);
  const [kind] = Object.entries(PACKERS).find(([, mark]) => start.startsWith(mark)) ?? [];
  if (kind) return broken(`is a ${kind} file: unpack it, and import the folder`);
  return broken(window.some(Boolean) ? 'is not a tar file' : 'holds no files');
}

export function broken(why: string): Problem {
  return new Problem(422, 'invalid-archive', `The archive ${why}. Nothing was imported.`);
}
