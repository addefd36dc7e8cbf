import { capped, collect, declaredLength, tooLarge } from '../../base/http/body.ts';
import { asUtf8, type MediaType, parseMediaType } from '../../base/http/media-type.ts';
import type { Request } from '../../base/http/message.ts';
import { Problem, quote, unavailable } from '../../base/http/problem.ts';
import { describeBytes, limits } from '../../base/limits.ts';
import { once } from '../../base/once.ts';
import { isRdfFormat, RDF_FORMATS, TURTLE } from '../../base/rdf/graph.ts';
import { TransientError } from '../../base/storage/table.ts';
import { bodyKey } from '../../model/items/body.ts';
import type { Document } from '../../model/items/resource.ts';
import type { Address } from '../../model/names/address.ts';
import type { Provider } from '../../model/provider.ts';
import { checkFits, type Room } from '../limits/room.ts';
import { newDocument, SMALL_BODY, storeBytes, storeCopy } from '../read/bodies.ts';
import { contextsOf } from '../read/graphs.ts';
import { rdfWork } from './rdf-work.ts';

/** Bytes on their way into a pod. */
export interface Source {
  type: string | undefined;
  /** Where it is known beforehand. */
  size: number | undefined;
  chunks: Request['body'];
  /** The key of a blob that already holds them, so that they need not pass through here. */
  staged?: string;
}

/** RDF as it is to be stored. */
export interface RdfText {
  type: string;
  bytes: Buffer;
}

export function sourceOf(request: Request): Source {
  const { headers, body, doorLimit } = request;
  const encoding = headers['content-encoding'];
  const refusal = () =>
    new Problem(
      413,
      'body-too-large',
      `A request can carry at most ${describeBytes(doorLimit)} here. Use the upload extension for more.`,
    );
  async function* chunks() {
    if (headers['content-range']) {
      throw new Problem(
        400,
        'partial-write',
        'A write replaces the whole body, so it cannot have Content-Range.',
      );
    }
    if (encoding && encoding.toLowerCase() !== 'identity') {
      throw new Problem(415, 'unsupported-encoding', `Content-Encoding ${quote(encoding)} is not supported.`);
    }
    yield* capped(body, doorLimit, refusal);
  }
  return { type: headers['content-type'], size: declaredLength(request), chunks: chunks() };
}

export function missingType(): Problem {
  return new Problem(400, 'missing-content-type', 'A request with a body needs a Content-Type.');
}

/** Reads a source once, and only when asked, however often a write has to be planned again. */
export class Payload {
  readonly size: number | undefined;
  readonly #provider: Provider;
  readonly #source: Source;
  #bytes: Promise<Buffer> | undefined;
  #stored: { address: Address; document: Document } | undefined;

  constructor(provider: Provider, source: Source) {
    this.size = source.size;
    this.#provider = provider;
    this.#source = source;
  }

  /** For what must be RDF. The type of an empty body is not judged, because the gateway invents one. */
  async rdf(address: Address, limit: number, what: string): Promise<RdfText> {
    const declared = this.#type();
    const format = declared && isRdfFormat(declared.essence) ? declared.essence : undefined;
    if (!format && (this.size || (await this.#readAll(limit, () => tooLarge(what, limit))).length > 0)) {
      if (!declared) throw missingType();
      const detail = `${what} must be ${RDF_FORMATS.join(', ')}, not ${quote(declared.essence)}.`;
      throw new Problem(415, 'unsupported-media-type', detail);
    }
    const sent = await this.#readAll(limit, () => tooLarge(what, limit));
    if (!declared || !format) return { type: TURTLE, bytes: sent };

    const input = {
      bytes: sent,
      format,
      base: this.#provider.site.url(address),
      charset: declared.parameters.charset,
    };
    const recoded = await rdfWork.run('check', input, contextsOf(this.#provider), { pod: address.pod });
    return { type: asUtf8(declared), bytes: recoded ?? sent };
  }

  /** Stores the payload as a document's content: checked if it is RDF, and untouched if not. */
  async document(address: Address, room: Room): Promise<Document> {
    checkFits(room, this.size ?? 0);
    if (this.#stored?.address.path !== address.path) {
      this.#stored = { address, document: await this.#store(address, room) };
    }
    checkFits(room, this.#stored.document.size);
    return this.#stored.document;
  }

  async #store(address: Address, room: Room): Promise<Document> {
    const declared = this.#type();
    if (declared && isRdfFormat(declared.essence)) {
      const { type, bytes } = await this.rdf(address, limits.rdfBytes, 'An RDF document');
      checkFits(room, bytes.length);
      return storeBytes(this.#provider, address, type, bytes);
    }
    if (!declared) {
      await this.#readAll(0, missingType);
      return newDocument(this.#provider, 'application/octet-stream', 0);
    }
    if (!this.#source.staged && (this.size ?? Number.POSITIVE_INFINITY) <= SMALL_BODY) {
      return storeBytes(
        this.#provider,
        address,
        declared.text,
        await this.#readAll(room.bytes, room.refusal),
      );
    }
    // A POST that lost its name to a rival has already spent its stream.
    const earlier = this.#stored && bodyKey(this.#stored.address, this.#stored.document.id);
    const blob = this.#source.staged ?? earlier;
    if (blob === undefined) return this.#stream(address, declared.text, room);
    const copy = await storeCopy(this.#provider, address, declared.text, blob);
    if (!copy) throw uploadMissing();
    return copy;
  }

  async #stream(address: Address, type: string, room: Room): Promise<Document> {
    const document = newDocument(this.#provider, type, 0);
    const chunks = capped(this.#source.chunks, room.bytes, room.refusal);
    async function* counted() {
      for await (const chunk of chunks) {
        document.size += chunk.length;
        yield chunk;
      }
    }
    await this.#provider.blobs.putStream(bodyKey(address, document.id), counted()).catch((error: unknown) => {
      throw error instanceof TransientError
        ? unavailable('The body could not be stored. Nothing was changed.')
        : error;
    });
    return document;
  }

  #readAll(limit: number, refusal: () => Problem): Promise<Buffer> {
    if ((this.size ?? 0) > limit) throw refusal();
    this.#bytes ??= collect(capped(this.#source.chunks, limit, refusal));
    return this.#bytes;
  }

  readonly #type = once((): MediaType | undefined =>
    this.#source.type ? parseMediaType(this.#source.type) : undefined,
  );
}

export function uploadMissing(): Problem {
  return new Problem(409, 'upload-missing', 'Nothing has been uploaded for this reservation yet.');
}
