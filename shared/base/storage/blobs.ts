import type { Readable } from 'node:stream';
import type { ByteRange } from '../http/range.ts';

/** The port for bodies: S3, or its embedded twin. A blob is durable by the time a later commit is. */
export interface Blobs {
  put(key: string, bytes: Buffer): Promise<void>;
  /** Holds little in memory. If the source throws, so does this, and nothing is stored. */
  putStream(key: string, source: AsyncIterable<Buffer>): Promise<void>;
  /** The caller must read or destroy the stream. */
  get(key: string, range?: ByteRange): Promise<Readable | undefined>;
  /** The whole blob, if it can be had at once and without a stream. */
  peek?(key: string): Buffer | undefined;
  /** Gives the size of the copy, or undefined if there is no source. */
  copy(from: string, to: string): Promise<number | undefined>;
  /** Keys in order. `after` is left out. Fewer than `limit` means that there are no more. */
  list(prefix: string, limit: number, after?: string): Promise<string[]>;
  /** At most 1,000 keys. */
  remove(keys: readonly string[]): Promise<void>;
  /** Files beside the blobs that no key names. */
  unlistedFiles?(): string[];
  /** Present when clients can reach the blobs without going through a door. */
  direct?: {
    downloadUrl(key: string, as: { type: string; disposition: string }, seconds: number): Promise<string>;
    uploadUrl(key: string, size: number, seconds: number): Promise<string>;
  };
}

/** Blobs that no item ever points to: uploads before their commit, and answers too large for a door. */
export const SCRATCH_PREFIX = 'scratch/';
