import { Problem } from '../shared/base/http/problem.ts';
import { EmbeddedQueue } from '../shared/base/storage/embedded/embedded-queue.ts';
import { IN_USE } from '../shared/base/storage/embedded/folder-lock.ts';
import { withStore } from '../shared/base/storage/embedded/store-reader.ts';
import { realSystem } from '../shared/base/system.ts';
import { NodeSockets } from '../shared/entry/doors/node-sockets.ts';
import { createProvider } from '../shared/model/provider.ts';
import type { Job } from '../shared/model/queue.ts';
import { parseSettings } from '../shared/model/settings.ts';
import { answerOperator } from '../shared/provider/operator/routes.ts';
import type { Operator } from './client/operator.ts';
import { readServerNote } from './data-folder.ts';
import { openFolder } from './embedded-host.ts';
import { Failure } from './failure.ts';
import { DEFAULT_PORT } from './options.ts';
import { podUrlShownIn } from './servers/stratopod.ts';

/**
 * The operator's API on a data folder, without a server. No feed, job or sweep runs, since its settings are not
 * known. Undefined if a server is using it.
 */
export async function openOffline(data: string) {
  // A store that cannot be read is reported when it is opened.
  const podUrl =
    readServerNote(data)?.podUrl ?? (await withStore(data, podUrlShownIn).catch(() => undefined));
  const opened = await openFolder(data).catch((error: unknown) => {
    if (!(error instanceof Failure && error.refusal === IN_USE)) throw error;
  });
  if (!opened) return undefined;
  const { database, table, blobs, kept } = opened;
  // Where the pods were made, which need not be where the folder was served last.
  const baseUrl = podUrl?.replace(/NAME[./]/, '') ?? `http://localhost:${DEFAULT_PORT}/`;
  const settings = parseSettings({
    baseUrl,
    local: true,
    podUrls: podUrl?.includes('//NAME.') ? 'subdomain' : 'path',
  });
  const queue = new EmbeddedQueue<Job>(database, realSystem);
  const provider = createProvider(settings, {
    table,
    blobs,
    queue,
    sockets: new NodeSockets(),
    secret: async (name) => kept[name],
  });

  const call: Operator['call'] = async (method, path, body) => {
    const { pathname, searchParams: query } = new URL(path, `${baseUrl}.admin/`);
    const headers = { authorization: `Bearer ${kept.admin}`, 'content-type': 'application/json' };
    const request = {
      id: '',
      peer: '',
      doorLimit: Infinity,
      method,
      path: pathname,
      query,
      headers,
      body: [Buffer.from(JSON.stringify(body ?? {}))],
    };
    const response = await answerOperator(provider, request, pathname.replace(/.*?\/\.admin\//, '')).catch(
      (error: unknown) => {
        throw error instanceof Problem ? new Failure(error.message) : error;
      },
    );
    return JSON.parse(String(response.body));
  };
  return { operator: { baseUrl, token: kept.admin, call }, close: () => database.close() };
}
