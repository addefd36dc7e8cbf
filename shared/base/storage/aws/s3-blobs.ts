import { Readable } from 'node:stream';
import {
  CompleteMultipartUploadCommand,
  CopyObjectCommand,
  CreateMultipartUploadCommand,
  DeleteObjectsCommand,
  GetObjectCommand,
  HeadObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  type S3Client,
  UploadPartCopyCommand,
} from '@aws-sdk/client-s3';
import type { ByteRange } from '../../http/range.ts';
import { MiB } from '../../limits.ts';
import type { Blobs } from '../blobs.ts';
import { TransientError } from '../table.ts';
import { rethrowTransient, statusOf } from './failures.ts';

/** Larger copies are made in parts at once, so that they end within a request's time. */
const COPY_PART = 128 * MiB;

export class S3Blobs implements Blobs {
  readonly #client: S3Client;
  readonly #bucket: string;

  constructor(client: S3Client, bucket: string) {
    this.#client = client;
    this.#bucket = bucket;
  }

  async put(key: string, bytes: Buffer): Promise<void> {
    await this.#client.send(new PutObjectCommand({ ...this.#at(key), Body: bytes })).catch(rethrowTransient);
  }

  async putStream(key: string, source: AsyncIterable<Buffer>): Promise<void> {
    const { Upload } = await import('@aws-sdk/lib-storage');
    const Body = Readable.from(source, { objectMode: false });
    await new Upload({ client: this.#client, params: { ...this.#at(key), Body }, queueSize: 2 })
      .done()
      .catch((error: unknown) => {
        throw Body.errored && Body.errored.name !== 'AbortError' ? Body.errored : rethrowTransient(error);
      });
  }

  async get(key: string, range?: ByteRange): Promise<Readable | undefined> {
    const command = new GetObjectCommand({ ...this.#at(key), Range: range && rangeHeader(range) });
    const answer = await this.#client.send(command).catch(absentOrThrow);
    return answer?.Body as Readable | undefined;
  }

  async copy(from: string, to: string): Promise<number | undefined> {
    const head = await this.#client.send(new HeadObjectCommand(this.#at(from))).catch(absentOrThrow);
    if (!head) return undefined;
    const size = head.ContentLength ?? 0;
    // The ETag pins the source, which an uploader could be replacing at this moment.
    const source = { CopySource: `${this.#bucket}/${from}`, CopySourceIfMatch: head.ETag };
    const copying =
      size > COPY_PART
        ? this.#copyInParts(source, to, size)
        : this.#client.send(new CopyObjectCommand({ ...this.#at(to), ...source }));
    const made = await copying.catch((error) => (statusOf(error) === 412 ? undefined : absentOrThrow(error)));
    return made && size;
  }

  /** S3 may give a short or an empty page before the end, which only `IsTruncated` tells. */
  async list(prefix: string, limit: number, after?: string): Promise<string[]> {
    const keys: string[] = [];
    let from: { StartAfter?: string; ContinuationToken?: string } = { StartAfter: after };
    for (;;) {
      const input = { Bucket: this.#bucket, Prefix: prefix, MaxKeys: limit - keys.length, ...from };
      const page = await this.#client.send(new ListObjectsV2Command(input)).catch(rethrowTransient);
      keys.push(...(page.Contents ?? []).flatMap(({ Key }) => Key ?? []));
      if (!page.IsTruncated || keys.length >= limit) return keys;
      from = { ContinuationToken: page.NextContinuationToken };
    }
  }

  async remove(keys: readonly string[]): Promise<void> {
    if (keys.length === 0) return;
    const input = { Bucket: this.#bucket, Delete: { Objects: keys.map((Key) => ({ Key })), Quiet: true } };
    const answer = await this.#client.send(new DeleteObjectsCommand(input)).catch(rethrowTransient);
    const [failure] = answer.Errors ?? [];
    if (failure) throw new TransientError(`S3 did not delete ${failure.Key}: ${failure.Code}`);
  }

  readonly direct: Blobs['direct'] = {
    downloadUrl: async (key, { type, disposition }, expiresIn) => {
      const { getSignedUrl } = await import('@aws-sdk/s3-request-presigner');
      const command = new GetObjectCommand({
        ...this.#at(key),
        ResponseContentType: type,
        ResponseContentDisposition: disposition,
        ResponseCacheControl: 'private, no-store',
      });
      return getSignedUrl(this.#client, command, { expiresIn });
    },
    uploadUrl: async (key, size, expiresIn) => {
      const { getSignedUrl } = await import('@aws-sdk/s3-request-presigner');
      const command = new PutObjectCommand({ ...this.#at(key), ContentLength: size });
      return getSignedUrl(this.#client, command, { expiresIn, signableHeaders: new Set(['content-length']) });
    },
  };

  async #copyInParts(source: { CopySource: string }, to: string, size: number): Promise<object> {
    const { UploadId } = await this.#client.send(new CreateMultipartUploadCommand(this.#at(to)));
    const upload = { ...this.#at(to), UploadId };
    const parts = Array.from({ length: Math.ceil(size / COPY_PART) }, async (_, index) => {
      const start = index * COPY_PART;
      const CopySourceRange = rangeHeader({ start, end: Math.min(size, start + COPY_PART) - 1 });
      const PartNumber = index + 1;
      const command = new UploadPartCopyCommand({ ...upload, ...source, PartNumber, CopySourceRange });
      return { PartNumber, ETag: (await this.#client.send(command)).CopyPartResult?.ETag };
    });
    const MultipartUpload = { Parts: await Promise.all(parts) };
    return this.#client.send(new CompleteMultipartUploadCommand({ ...upload, MultipartUpload }));
  }

  #at(key: string): { Bucket: string; Key: string } {
    return { Bucket: this.#bucket, Key: key };
  }
}

function rangeHeader({ start, end }: ByteRange): string {
  return `bytes=${start}-${end}`;
}

function absentOrThrow(error: unknown): undefined {
  const missing = statusOf(error) === 404 && (error as Error).name !== 'NoSuchBucket';
  return missing ? undefined : rethrowTransient(error);
}
