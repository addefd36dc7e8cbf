import { closeSync, openSync, readFileSync, readSync } from 'node:fs';
import { lookup } from 'mime-types';
import { tooLarge } from '../../shared/base/http/body.ts';
import { isRefusal } from '../../shared/base/http/problem.ts';
import { decodeText } from '../../shared/base/http/text.ts';
import { limits } from '../../shared/base/limits.ts';
import { type Graph, isRdfFormat, type RdfFormat, TURTLE } from '../../shared/base/rdf/graph.ts';
import { parseRdf } from '../../shared/base/rdf/parse.ts';
import { checkedRules } from '../../shared/core/acl/compile.ts';
import {
  addressOfPath,
  documentPath,
  encodePath,
  isContainer,
  type Part,
} from '../../shared/model/names/address.ts';
import { Site } from '../../shared/model/names/site.ts';
import type { Settings } from '../../shared/model/settings.ts';
import { renameRules } from '../../shared/protocol/transfer/import/adapt-documents.ts';
import { foreignPlace, pathInArchive } from '../../shared/protocol/transfer/import/file-roles.ts';
import { isLitter, MAGIC_BYTES } from '../../shared/protocol/transfer/import/litter.ts';
import { type Entry, entriesIn } from '../transfer/folder.ts';

/** A file or a folder of an old pod, as the document that it is to become. */
export interface PodFile {
  entry: Entry;
  path: string;
  part: Part | 'folder';
  format?: RdfFormat;
}

export interface PodFiles {
  /** All that goes to the provider, which has the last word on each. */
  entries: Entry[];
  files: PodFile[];
  /** ACLs and descriptions of resources that do not exist. */
  orphans: Entry[];
  litter: Entry[];
  resources: number;
  bytes: number;
}

export function listPod(folder: string): PodFiles {
  const found = [...entriesIn(folder)];
  const litter = new Set(found.filter((entry) => isLitter(entry.name, () => headOf(entry))));
  const all = found.filter((entry) => !litter.has(entry)).map((entry) => ({ entry, place: placeOf(entry) }));
  const resources = new Set(
    all.flatMap(({ place }) => (place?.role === 'content' || place?.role === 'folder' ? place.path : [])),
  );
  const kept = all.filter(({ place }) => !place || resources.has(place.path));
  const files = kept.flatMap(({ entry, place }): PodFile[] => {
    if (!place || place.role === 'descriptionAcl' || place.role === 'about') return [];
    const type =
      place.role === 'content' && !isContainer(place.path)
        ? lookup(/\.[^./]+$/.exec(entry.name)?.[0] ?? '')
        : TURTLE;
    return [
      {
        entry,
        path: place.path,
        part: place.role,
        format: type && place.role !== 'folder' && isRdfFormat(type) ? type : undefined,
      },
    ];
  });
  return {
    entries: kept.map(({ entry }) => entry),
    files,
    orphans: all.filter(({ place }) => place && !resources.has(place.path)).map(({ entry }) => entry),
    litter: [...litter],
    resources: resources.size,
    bytes: kept.reduce((sum, { entry }) => sum + entry.size, 0),
  };
}

function headOf({ path, size }: Entry): Buffer {
  const head = Buffer.alloc(Math.min(size, MAGIC_BYTES));
  if (size === 0) return head;
  const file = openSync(path, 'r');
  try {
    readSync(file, head);
    return head;
  } finally {
    closeSync(file);
  }
}

function placeOf(entry: Entry) {
  try {
    return foreignPlace(pathInArchive(entry));
  } catch {
    return undefined;
  }
}

/** Without contexts from elsewhere. `podUrl` is what its relative IRIs are to be read against. */
export function parseFile(
  { path, part, format = TURTLE }: PodFile,
  bytes: Buffer,
  podUrl: string,
): Promise<Graph> {
  const base =
    podUrl + encodePath(documentPath({ path, part: part === 'folder' ? 'content' : part })).slice(1);
  return parseRdf(decodeText(bytes), format, base);
}

/** What the provider can be seen to refuse, with the reason. */
export async function* faultsIn(
  { entries, files }: PodFiles,
  name: string,
  settings: Settings,
): AsyncGenerator<[file: string, cause: string]> {
  const site = new Site(settings);
  const known = new Map(files.map((file) => [file.entry, file]));
  const urls = new Set<string>();
  for (const entry of entries) {
    const file = known.get(entry);
    try {
      pathInArchive(entry);
      if (entry.type !== 'file' && entry.type !== 'directory')
        yield [entry.name, 'It is a link or a special file.'];
      if (!file || (entry.type !== 'file' && entry.type !== 'directory')) continue;
      const address = addressOfPath(name, file.path);
      if (urls.size === urls.add(`${file.part} ${file.path}`).size)
        yield [entry.name, 'Another file has the same URL.'];
      const most =
        file.part === 'acl' ? limits.aclBytes : file.format ? limits.rdfBytes : settings.maxBodyBytes;
      if (entry.size > most) throw tooLarge('It', most);
      const graph = file.format && (await parseFile(file, readFileSync(entry.path), site.podUrl(name)));
      if (graph && file.part === 'acl' && file.path !== '/') {
        const place = { ...address, part: file.part };
        checkedRules(site, place, { ...graph, quads: renameRules(site.url(place))(graph.quads) });
      }
    } catch (error) {
      if (!isRefusal(error)) throw error;
      if (error.code !== 'context-unavailable')
        yield [entry.name, error.message + (file?.part === 'acl' ? ' Only the owner will have access.' : '')];
    }
  }
}
