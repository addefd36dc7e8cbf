import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { isRefusal } from '../../shared/base/http/problem.ts';
import { limits } from '../../shared/base/limits.ts';
import { withoutFragment } from '../../shared/base/rdf/iri.ts';
import { acl, vcard } from '../../shared/base/rdf/vocabulary.ts';
import type { OldPod, OldServer } from './old-server.ts';
import { namesIn } from './old-server.ts';
import type { PodFile, PodFiles } from './pod-files.ts';
import { parseFile } from './pod-files.ts';
import type { Report } from './report.ts';

/** Whoever these name is let in, so somebody loses access if they lead nowhere. */
const ADMITTING: string[] = [
  acl.agent,
  acl.agentGroup,
  acl.client,
  acl.clientGroup,
  acl.issuerGroup,
  vcard.hasMember,
];

/** From a file of a pod to a document elsewhere on its server. */
export interface Link {
  file: string;
  url: string;
  admits: boolean;
}

/** Those that admit somebody come first. */
export async function linksOutOf(old: OldPod, { files }: PodFiles, server: OldServer): Promise<Link[]> {
  const links: Link[] = [];
  for (const file of files) {
    if (!file.format || file.entry.type !== 'file' || file.entry.size > limits.rdfBytes) continue;
    const urls = new Map<string, boolean>();
    for (const [iri, admits] of await irisInFile(file, old.url)) {
      const url = withoutFragment(iri);
      if (!url.startsWith(old.url)) urls.set(url, admits || urls.get(url) === true);
    }
    for (const [url, admits] of urls)
      if (server.fileOf(url)) links.push({ file: file.entry.name, url, admits });
  }
  return links.sort((a, b) => Number(b.admits) - Number(a.admits));
}

async function irisInFile(file: PodFile, podUrl: string): Promise<[iri: string, admits: boolean][]> {
  const bytes = readFileSync(file.entry.path);
  try {
    const { quads } = await parseFile(file, bytes, podUrl);
    return quads.flatMap(({ subject, predicate, object }) =>
      [subject, predicate, object]
        .filter(({ termType }) => termType === 'NamedNode')
        .map((term): [string, boolean] => [
          term.value,
          term === object && ADMITTING.includes(predicate.value),
        ]),
    );
  } catch (error) {
    if (!isRefusal(error)) throw error;
    // The provider may yet read it, with a context that it fetches.
    return (bytes.toString().match(/https?:\/\/[^\s<>"]+/g) ?? []).map((iri) => [iri, file.part === 'acl']);
  }
}

/** Reports the links to what the old server had, and `isSettled` denies. One that led nowhere there is no loss. */
export function reportLostLinks(
  links: Map<string, Link[]>,
  server: OldServer,
  isSettled: (url: string) => boolean,
  report: Report,
): void {
  const known = new Map<string, boolean>();
  for (const [pod, each] of links) {
    for (const { file, url, admits } of each) {
      const isLost = known.get(url) ?? (!isSettled(url) && wasServed(server.fileOf(url)));
      known.set(url, isLost);
      if (isLost && admits)
        report.fail(
          `${pod}: ${file}`,
          `It gives access through ${url}, which stays behind. Name a document in a pod that moves instead.`,
        );
      else if (isLost) report.note(`${pod}: ${file}`, `It links to ${url}, which stays behind.`);
    }
  }
}

/** Both servers add `$.ext` to a name that does not show its media type. */
function wasServed(file: string | undefined): boolean {
  if (file === undefined || !existsSync(dirname(file))) return false;
  return existsSync(file) || namesIn(dirname(file)).some((name) => name.startsWith(`${basename(file)}$.`));
}
