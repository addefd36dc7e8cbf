import { createReadStream } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { mapConcurrently } from '../../shared/base/collections.ts';
import { KiB, MiB } from '../../shared/base/limits.ts';
import { keyText } from '../../shared/base/storage/table.ts';
import type { Takeover } from '../../shared/model/items/takeover.ts';
import type { TakeoverSteps } from '../../shared/provider/operator/takeover.ts';
import { send } from '../client/http.ts';
import type { Operator } from '../client/operator.ts';
import { type Bookmark, bookmarkFor } from '../transfer/bookmark.ts';
import { callPersistently, persistently } from '../transfer/endpoint.ts';
import { batchesOf } from './batches.ts';
import type { Report } from './report.ts';
import type { SourceFolder, StoredBody } from './stratopod.ts';

/** What one request takes, so that it ends well within a gateway's time. */
const BATCH = { bytes: 2 * MiB, count: 200 };
/** A larger body is uploaded by itself. */
const LARGEST_IN_REQUEST = 256 * KiB;

/** How far the copying has got: a pass, and the last key of it that has landed. */
interface Place {
  pass: number;
  after?: string;
}

/** Sends a data folder to a provider, in the order that provider/operator/takeover.ts asks for. */
export class Carrier {
  readonly #operator: Operator;
  readonly #source: SourceFolder;
  readonly #width: number;
  readonly #report: Report;

  constructor(operator: Operator, source: SourceFolder, width: number, report: Report) {
    this.#operator = operator;
    this.#source = source;
    this.#width = width;
    this.#report = report;
  }

  async carry(): Promise<void> {
    const source = this.#source;
    const beginning = {
      fingerprint: source.fingerprint,
      keys: source.signingKeys(),
      sealing: source.sealing,
    };
    const { stage, started } = await callPersistently<Takeover>(this.#operator, 'PUT', 'takeover', beginning);
    const bookmark = bookmarkFor<Place>([this.#operator.baseUrl, source.fingerprint, started]);
    if (stage === 'copying') await this.#copy(bookmark);
    await this.#sendAll('openings', source.pods());
    await this.#sendAll('jobs', source.jobs());
    await callPersistently(this.#operator, 'POST', `takeover?of=${source.fingerprint}`, {});
    await bookmark.remove();
  }

  async #copy(bookmark: Bookmark<Place>): Promise<void> {
    const source = this.#source;
    type Landed = (key: string) => Promise<void>;
    const bodies = (section: 'small-blobs' | 'large-blobs') => (after: string | undefined, landed: Landed) =>
      this.#inWaves(
        'bodies',
        batchesOf(source.bodies(section, after), BATCH, weightOf),
        (batch) => this.#sendBodies(batch),
        ({ key }) => landed(key),
      );
    // Bodies come last, because the sweep would take one to which nothing points yet.
    const passes: ((after: string | undefined, landed: Landed) => Promise<void>)[] = [
      () =>
        this.#sendAll(
          'pods',
          source.pods().map((record) => ({ record, epochs: source.epochsOf(record.data.name) })),
        ),
      (after, landed) => this.#sendAll('items', source.items(after), (item) => landed(keyText(item))),
      // After the journal, by which the feed tells whether it has counted them.
      () => this.#sendAll('items', source.waitingChanges()),
      bodies('small-blobs'),
      bodies('large-blobs'),
    ];
    const from = (await bookmark.read()) ?? { pass: 0 };
    for (const [pass, run] of passes.entries()) {
      if (pass >= from.pass)
        await run(pass === from.pass ? from.after : undefined, (after) => bookmark.write({ pass, after }));
    }
  }

  async #sendBodies(batch: StoredBody[]): Promise<void> {
    const present = batch.filter((body): body is StoredBody & { size: number } => body.size !== undefined);
    const sent = await mapConcurrently(present, 8, async ({ key, size, ...body }) => {
      const bytes =
        'bytes' in body ? body.bytes : size > LARGEST_IN_REQUEST ? undefined : await readFile(body.file);
      return { key, size, base64: bytes?.toString('base64') };
    });
    const urls = await this.#send<(string | null)[]>('bodies', sent);
    for (const [index, body] of present.entries()) {
      const [url, headers] = [urls[index], { 'content-length': String(body.size) }];
      if (url && 'file' in body)
        await persistently(() => send(url, { method: 'PUT', headers, body: createReadStream(body.file) }));
    }
  }

  #sendAll<T>(
    step: keyof TakeoverSteps,
    values: Iterable<T>,
    landed?: (last: T) => Promise<void>,
  ): Promise<void> {
    return this.#inWaves(step, batchesOf(values, BATCH), (batch) => this.#send(step, batch), landed);
  }

  /** Several batches go at once. When they have all landed, so has everything up to the last value. */
  async #inWaves<T>(
    what: string,
    batches: Iterable<T[]>,
    sendBatch: (batch: T[]) => Promise<unknown>,
    landed?: (last: T) => Promise<void>,
  ): Promise<void> {
    let count = 0;
    for (const wave of batchesOf(batches, { count: this.#width }, () => 0)) {
      await mapConcurrently(wave, this.#width, sendBatch);
      const values = wave.flat();
      await landed?.(values.at(-1) as T);
      count += values.length;
      this.#report.line.show(`Moving ${what}: ${count}`);
    }
  }

  #send<Answer>(step: keyof TakeoverSteps, values: unknown[]): Promise<Answer> {
    return callPersistently(
      this.#operator,
      'POST',
      `takeover/${step}?of=${this.#source.fingerprint}`,
      values,
    );
  }
}

/** An upload counts in full, so that large ones fall into different batches and go side by side. */
function weightOf({ key, size = 0 }: StoredBody): number {
  return key.length + 50 + (size * 4) / 3;
}
