import { readFileSync } from 'node:fs';
import querystring from 'node:querystring';
import { isRefusal } from '../../shared/base/http/problem.ts';
import { limits } from '../../shared/base/limits.ts';
import type { Graph } from '../../shared/base/rdf/graph.ts';
import { withoutFragment } from '../../shared/base/rdf/iri.ts';
import { acl, foaf, rdf, vcard } from '../../shared/base/rdf/vocabulary.ts';
import { bySubject } from '../../shared/core/acl/authorizations.ts';
import { documentPath, encodePath, isContainer, lineageOf } from '../../shared/model/names/address.ts';
import type { Relocations } from './mentions.ts';
import type { OldPod, OldServer } from './old-server.ts';
import { listPod, type PodFile, type PodFiles, parseFile } from './pod-files.ts';
import type { Report } from './report.ts';
import type { Tenant } from './settle.ts';

// The groups that move, and yet do not admit here whom they admitted there.

/** A group, and an ACL that names it. */
export type Naming = [group: string, acl: string];

export async function groupsNamedIn({ name, old }: Tenant, { files }: PodFiles): Promise<Naming[]> {
  const namings: Naming[] = [];
  for (const file of files.filter(({ part }) => part === 'acl')) {
    const { quads = [] } = (await graphOf(file, old)) ?? {};
    const groups = quads.filter(({ predicate }) => predicate.value === acl.agentGroup);
    for (const group of new Set(groups.map(({ object }) => object.value)))
      namings.push([group, `${name}: ${file.entry.name}`]);
  }
  return namings;
}

/** `hasMoved` tells of a pod. The groups of the others are lost links. */
export async function reportChangedGroups(
  namings: Naming[],
  server: OldServer,
  relocations: Relocations,
  hasMoved: (name: string) => boolean,
  report: Report,
): Promise<void> {
  const homes = new Map<Tenant, Map<string, string[]>>();
  for (const [group, namer] of namings) {
    const home = relocations.tenantOf(group);
    if (!home || !hasMoved(home.name)) continue;
    const groups = homes.get(home) ?? new Map<string, string[]>();
    homes.set(home, groups);
    if (!groups.get(group)?.push(namer)) groups.set(group, [namer]);
  }
  for (const [{ old }, groups] of homes) {
    const documents = documentsOf(old);
    for (const [group, namers] of groups) {
      const file = documents.get(querystring.unescape(withoutFragment(group).slice(old.url.length - 1)));
      if (!file || !(await hasMembers(group, file, old))) continue;
      const countedThere = !server.needsPublicGroups || (await isPublic(file, documents, old));
      if (countedThere && !file.format)
        for (const namer of namers)
          report.fail(
            namer,
            `It gives access to the group ${group}, whose members lose it, because only Turtle and JSON-LD are read here. Save ${file.entry.name} as Turtle, in a .ttl file, and name that.`,
          );
      if (!countedThere && file.format)
        report.warn(
          `The members of ${group} gain access. That document is not public, so ${server.kind} ignored the group, and here it counts. If they should have none, remove it from ${namers.join(', ')}`,
        );
    }
  }
}

/** By their paths. A folder's own triples also answer as its description. */
function documentsOf({ folder }: OldPod): Map<string, PodFile> {
  const documents = new Map<string, PodFile>();
  for (const file of listPod(folder).files) {
    const { path, part, entry } = file;
    if (part === 'folder' || entry.type !== 'file') continue;
    documents.set(documentPath({ path, part }), file);
    if (part === 'content' && isContainer(path))
      documents.set(documentPath({ path, part: 'description' }), file);
  }
  return documents;
}

/** One that cannot be parsed here is taken at its word. */
async function hasMembers(group: string, file: PodFile, old: OldPod): Promise<boolean> {
  if (file.entry.size > limits.rdfBytes) return true;
  const graph = await graphOf(file, old);
  if (!graph) return readFileSync(file.entry.path).includes('hasMember');
  const fragment = group.slice(withoutFragment(group).length);
  return graph.quads.some(
    ({ subject, predicate }) => predicate.value === vcard.hasMember && subject.value.endsWith(fragment),
  );
}

/** Whether anybody could read it, by the ACL in force. https://solidproject.org/TR/wac#effective-acl-resource */
async function isPublic({ path, part }: PodFile, documents: Map<string, PodFile>, old: OldPod) {
  const aclOf = (each: string) => documents.get(documentPath({ path: each, part: 'acl' }));
  const file = lineageOf(path).map(aclOf).findLast(Boolean);
  const graph = file && (await graphOf(file, old));
  if (!graph) return false;
  const wanted: [string, string][] = [
    [rdf.type, acl.Authorization],
    [acl.agentClass, foaf.Agent],
    [acl.mode, part === 'acl' ? acl.Control : acl.Read],
    [file.path === path ? acl.accessTo : acl.default, old.url + encodePath(file.path).slice(1)],
  ];
  return bySubject(graph.quads).some((rule) =>
    wanted.every(([verb, iri]) =>
      rule.some(({ predicate, object }) => predicate.id === verb && object.id === iri),
    ),
  );
}

async function graphOf(file: PodFile, { url }: OldPod): Promise<Graph | undefined> {
  if (!file.format || file.entry.type !== 'file' || file.entry.size > limits.rdfBytes) return undefined;
  return parseFile(file, readFileSync(file.entry.path), url).catch((error: unknown) =>
    isRefusal(error) ? undefined : Promise.reject(error),
  );
}
