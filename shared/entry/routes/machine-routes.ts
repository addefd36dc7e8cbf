import { json, type Response } from '../../base/http/message.ts';
import { Problem, quote, unavailable } from '../../base/http/problem.ts';
import { anyone, route } from '../../base/http/routes.ts';
import { existingPod } from '../../core/read/pod.ts';
import { podKey } from '../../model/items/pod.ts';
import { type Location, POD_NAME } from '../../model/names/site.ts';
import type { Call, Provider } from '../../model/provider.ts';

/** What a health check and a reverse proxy ask. */
export const MACHINE_ROUTES = [
  route('GET', '/.health', anyone<Call>(), answerHealth),
  route('GET', '/.ask', anyone<Call>(), allowCertificate),
];

/** Their callers, and Prometheus, know the server by its IP address, so these paths need no Host of ours. */
const AT_ANY_HOST = new Set([...MACHINE_ROUTES.map(({ path }) => path), '/.admin/metrics']);

export function locateRoute(
  { site }: Provider,
  host: string | undefined,
  path: string,
): Location | undefined {
  return site.tryLocateRequest(host, path) ?? (AT_ANY_HOST.has(path) ? { path } : undefined);
}

/** One try, since the store's retries would outlast the caller. No pod has this name, so no cache holds it. */
async function answerHealth({ provider, request }: Call): Promise<Response> {
  await provider.store.table.read([podKey('.health')]).catch((error: unknown) => {
    provider.log('error', 'health-check-failed', { requestId: request.id, error });
    throw unavailable('The store did not answer.');
  });
  return json(200, { status: 'ok' }, provider.folderMark ? { 'stratopod-folder': provider.folderMark } : {});
}

/**
 * Without this, whoever makes up host names could spend the provider's allowance of certificates.
 * https://caddyserver.com/docs/caddyfile/options#on-demand-tls
 */
async function allowCertificate({ provider: { site, store }, request }: Call): Promise<Response> {
  const domain = request.query.get('domain')?.toLowerCase();
  if (!domain) throw new Problem(400, 'missing-domain', 'Name a host, as in ?domain=pods.example.');
  if (domain !== new URL(site.baseUrl).hostname) {
    const [pod = ''] = domain.split('.', 1);
    if (!POD_NAME.test(pod) || domain !== URL.parse(site.podUrl(pod))?.hostname)
      throw new Problem(404, 'unknown-host', `${quote(domain)} is not a host of ${site.baseUrl}.`);
    // A suspended pod needs its certificate to say that it is.
    existingPod(pod, await store.get(podKey(pod)));
  }
  return json(200, { domain });
}
