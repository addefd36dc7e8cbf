import { createHash } from 'node:crypto';
import { createReadStream, readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import type { Quad, Term } from 'n3';
import { extract } from 'tar-stream';
import { collect } from '../../shared/base/http/body.ts';
import { isRefusal } from '../../shared/base/http/problem.ts';
import { limits } from '../../shared/base/limits.ts';
import { acl, solid } from '../../shared/base/rdf/vocabulary.ts';
import { splitTriples } from '../../shared/core/write/container-triples.ts';
import { PROFILE_PATH } from '../../shared/core/write/issuer-guard.ts';
import { encodePath, isContainer } from '../../shared/model/names/address.ts';
import { fileOf, folderOf } from '../../shared/protocol/transfer/archive/layout.ts';
import { renameRules, splitMediaType } from '../../shared/protocol/transfer/import/adapt-documents.ts';
import { type Move, movedIri } from '../../shared/protocol/transfer/import/rebase-iris.ts';
import { type Endpoint, persistently } from '../transfer/endpoint.ts';
import { type PodFile, parseFile } from './pod-files.ts';

export interface Difference {
  file: PodFile;
  /** When what the provider has was written. Absent if it has nothing. */
  written?: number;
}

/** Reads the whole pod back as an export, and holds it against the old files: by their bytes, or else by their triples. */
export async function* differences(
  endpoint: Endpoint,
  files: PodFile[],
  move: Move,
): AsyncGenerator<Difference> {
  const expected = new Map(
    files.map((file) => [file.part === 'folder' ? folderOf(file.path) : fileOf(file.path, file.part), file]),
  );
  const archive = extract();
  Readable.from(piecesOf(endpoint))
    .on('error', (error) => archive.destroy(error))
    .pipe(archive as unknown as NodeJS.WritableStream);
  for await (const stored of archive) {
    const { name, mtime } = stored.header;
    const file = expected.get(name);
    expected.delete(name);
    if (file?.entry.type !== 'file') stored.resume();
    else if (!(await isSame(file, stored as AsyncIterable<Buffer>, move)))
      yield { file, written: mtime?.getTime() ?? 0 };
  }
  for (const file of expected.values()) {
    // A description may have held nothing but the other server's own records.
    const mayBeEmpty =
      file.entry.type === 'file' &&
      (file.part === 'description' || (file.part === 'content' && isContainer(file.path)));
    if (!mayBeEmpty || !(await saysTheSame(file, Buffer.alloc(0), move))) yield { file };
  }
}

async function* piecesOf({ url, session }: Endpoint): AsyncGenerator<Buffer> {
  for (let cursor: string | undefined = ''; cursor !== undefined; ) {
    const from: string = cursor;
    const { headers, bytes } = await persistently(() => session.send(`${url}?cursor=${from}`));
    yield bytes;
    cursor = headers['export-cursor'];
  }
}

async function isSame(file: PodFile, stored: AsyncIterable<Buffer>, move: Move): Promise<boolean> {
  if (!file.format || file.entry.size > limits.rdfBytes)
    return (await hashOf(stored)) === (await hashOf(createReadStream(file.entry.path)));
  const bytes = await collect(stored);
  return bytes.equals(readFileSync(file.entry.path)) || saysTheSame(file, bytes, move);
}

async function hashOf(chunks: AsyncIterable<Buffer>): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of chunks) hash.update(chunk);
  return hash.digest('hex');
}

/** But for what an import is meant to change. Blank nodes are not told apart. */
async function saysTheSame(file: PodFile, stored: Buffer, move: Move): Promise<boolean> {
  const { path, part } = file;
  const graphs = await Promise.all([
    parseFile(file, readFileSync(file.entry.path), move.from.url),
    parseFile(file, stored, move.to.url),
  ]).catch((error: unknown) => (isRefusal(error) ? undefined : Promise.reject(error)));
  if (!graphs) return false;
  const url = move.from.url + encodePath(path).slice(1);
  let [{ quads: was }, { quads: is }] = graphs;
  if (part === 'acl') was = renameRules(`${url}.acl`)(was);
  if (part === 'description') was = splitMediaType(was, url, 'text/plain').others;
  if (part === 'content' && isContainer(path)) was = splitTriples(url, was).own;

  const keysOf = (quads: Quad[], moved: (iri: string) => string) => {
    const keyOf = (term: Term) =>
      term.termType === 'BlankNode'
        ? '_'
        : term.termType === 'Literal'
          ? `${term.value}@${term.language}^${moved(term.datatypeString)}`
          : moved(term.value.replace(acl.defaultForNew, acl.default));
    const counted = quads.filter(
      ({ predicate }) => path !== PROFILE_PATH || predicate.value !== solid.oidcIssuer,
    );
    return new Set(
      counted.map(({ subject, predicate, object }) => [subject, predicate, object].map(keyOf).join(' ')),
    );
  };
  const [before, after] = [keysOf(was, (iri) => movedIri(move, iri)), keysOf(is, (iri) => iri)];
  // A root's ACL that did not name the owner gains a rule.
  return (
    [...before].every((key) => after.has(key)) &&
    (after.size === before.size || (part === 'acl' && path === '/'))
  );
}
