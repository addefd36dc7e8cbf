import * as v from 'valibot';
import { isRefusal } from '../../../base/http/problem.ts';
import { decodeText } from '../../../base/http/text.ts';
import { limits } from '../../../base/limits.ts';
import { emptyGraph, irisOf, TURTLE } from '../../../base/rdf/graph.ts';
import { acl, pim, rdf } from '../../../base/rdf/vocabulary.ts';
import { quotaOf } from '../../../core/limits/room.ts';
import { parseGraph } from '../../../core/read/graphs.ts';
import type { Listed, Span } from '../../../model/items/inventory.ts';
import { ARCHIVE_FORMAT, MANIFEST, manifestSchema, parseJsonFile } from '../archive/layout.ts';
import { fileIn, groupAt } from './inventory.ts';
import { broken } from './read-headers.ts';
import type { Origin } from './rebase-iris.ts';
import type { RequestedBytes } from './requested-bytes.ts';
import { note, type Task, type Work } from './state.ts';

// The second phase finds out where the pod was, and whose.

const USUAL_WEB_ID = 'profile/card#me';
/** Stands for an old URL that is not known. Relative IRIs, `</>` among them, then still move with the pod. */
const NOWHERE = 'https://moved.invalid/';

export async function findOriginTask(work: Work): Promise<Task> {
  const { provider, pod, state } = work;
  const isOurs = state.layout === 'ours';
  const root = await groupAt(work, isOurs ? '/' : state.root);
  const readable = (file: Listed | undefined) => (file && !file.fault && !file.upload ? file : undefined);
  const [rules, triples] = [readable(fileIn(root, 'acl')), readable(fileIn(root, 'content'))];
  const manifest = state.survey.top?.manifest;
  if (isOurs && (!manifest || manifest.size > limits.commandBytes)) throw brokenManifest();

  return {
    spans: (isOurs ? [manifest] : [rules, triples]).filter((span) => span !== undefined),
    async run(requested) {
      const found =
        isOurs && manifest
          ? readManifest(await requested.bytes(manifest))
          : await guessOrigin(work, requested, rules, triples);
      const url = state.from ?? found.url ?? NOWHERE;
      const here = { url: provider.site.podUrl(pod.data.name), webId: pod.data.owner };
      const webId = state.fromWebId ?? found.webId ?? url + USUAL_WEB_ID;
      state.origin = state.rebase ? { url, webId } : here;
      state.keepsWebId = webId === here.webId;
      explain(work, state.origin, here);

      const quota = quotaOf(provider, pod.data);
      state.free = quota === undefined ? undefined : quota - (pod.counters.bytes ?? 0);
      state.isWholePod = isOurs || fileIn(root, 'acl') !== undefined;
      state.survey.top = undefined;
      state.phase = 'filling';
    },
  };
}

function readManifest(bytes: Buffer): Origin {
  const manifest: { format?: unknown } = Object(parseJsonFile(bytes));
  if (typeof manifest.format === 'number' && manifest.format > ARCHIVE_FORMAT) {
    throw broken(`is in format ${manifest.format}, and this release reads up to format ${ARCHIVE_FORMAT}`);
  }
  if (!v.is(manifestSchema, manifest)) throw brokenManifest();
  return manifest;
}

function brokenManifest(): Error {
  return broken(`has a broken ${MANIFEST}`);
}

/**
 * Community Solid Server names the storage in the root's `.meta`. Failing that, a pod that holds a profile
 * is where the profile of its one controller is.
 */
async function guessOrigin(
  work: Work,
  requested: RequestedBytes,
  rules?: Span,
  triples?: Span,
): Promise<Partial<Origin>> {
  const read = async (span: Span | undefined) => {
    try {
      const text = span ? decodeText(await requested.bytes(span)) : '';
      return await parseGraph(work.provider, [
        { bytes: Buffer.from(text), format: TURTLE, base: work.state.from ?? NOWHERE },
      ]);
    } catch (error) {
      // It is reported when its turn comes to be written.
      if (isRefusal(error)) return emptyGraph();
      throw error;
    }
  };
  const onlyOne = (iris: string[]) => {
    const [first, ...others] = new Set(iris.filter((iri) => /^https?:\/\/.{1,990}$/.test(iri)));
    return others.length === 0 && !first?.startsWith(NOWHERE) ? first : undefined;
  };

  const [access, description] = [await read(rules), await read(triples)];
  const storages = description.quads
    .filter(({ predicate, object }) => predicate.value === rdf.type && object.value === pim.Storage)
    .map(({ subject }) => subject.value);
  const controllers = access.quads
    .filter(({ predicate, object }) => predicate.value === acl.mode && object.value === acl.Control)
    .flatMap(({ subject }) => irisOf(access, subject.id, acl.agent));

  const hasProfile = (await groupAt(work, `${work.state.root}profile/card`)) !== undefined;
  const owner = hasProfile
    ? onlyOne(controllers.filter((iri) => iri.endsWith(`/${USUAL_WEB_ID}`)))
    : undefined;
  return {
    url: onlyOne(storages.filter((iri) => iri.endsWith('/'))) ?? owner?.slice(0, -USUAL_WEB_ID.length),
  };
}

function explain(work: Work, from: Origin, to: Origin): void {
  if (from.url === NOWHERE) {
    note(work, '', "The pod's old URL is not known, so IRIs that spell it out stay as they are.");
    return;
  }
  if (from.url !== to.url) note(work, '', `IRIs below ${from.url} become IRIs below ${to.url}`);
  if (from.webId !== to.webId) note(work, '', `The WebID ${from.webId} becomes ${to.webId}`);
}
