import { existsSync } from 'node:fs';
import ipaddr from 'ipaddr.js';
import { podIndexKey, podKey } from '../shared/model/items/pod.ts';
import type { Settings } from '../shared/model/settings.ts';
import { createPod } from '../shared/provider/operator/pods.ts';
import { credentialsPath, readServerNote, saveCredentials, writeServerNote } from './data-folder.ts';
import { type Host, LOOPBACK } from './host.ts';
import { USUAL_DATA } from './options.ts';
import type { ServeOptions } from './serve-options.ts';

const DEMO = 'demo';
const SHORTEST_TOKEN = 20;

/** What a start prints. A new data folder gets its demo pod here. */
export async function greeting(
  { provider, storage, hasNoStore }: Host,
  data: string,
  options: ServeOptions,
): Promise<string[]> {
  const { site, store, settings } = provider;
  const lines = [`Stratopod is running at ${site.baseUrl}`, storage];
  const { host, port } = options;
  if (port > 0 && (host !== LOOPBACK || options.settings.baseUrl))
    lines.push(`It listens on ${host}, port ${port}`);
  const risks = risksOf(settings, options);
  if (risks.length > 0) lines.push('', ...risks.map((risk) => `Warning: ${risk}`));
  const [demo, pods] = await Promise.all([
    store.get(podKey(DEMO)),
    store.list({ within: podIndexKey(''), limit: 1 }),
  ]);
  const isNew = !demo && pods.length === 0;
  const podUrl = site.podUrl('NAME');
  const madeAt = (isNew ? undefined : readServerNote(data)?.podUrl) ?? podUrl;
  writeServerNote(data, { baseUrl: site.baseUrl, podUrl: madeAt, hasNoStore });
  if (madeAt !== podUrl) {
    return [
      ...lines,
      '',
      `Warning: these pods were created at ${madeAt}, which their WebIDs and ACLs name, so their owners cannot sign in here.`,
      'Go back to the earlier --base-url, --port and --subdomains, or start afresh with another --data folder.',
    ];
  }

  if (isNew && settings.local && options.wantsDemo) {
    const pod = await createPod(provider, { name: DEMO });
    saveCredentials(data, pod);
    lines.push('', 'Created a demo pod:', `  URL            ${pod.url}`, `  WebID          ${pod.webId}`);
    lines.push(
      `  Client id      ${pod.clientId}`,
      `  Client secret  ${pod.clientSecret}`,
      `  Saved in       ${credentialsPath(data, DEMO)}`,
    );
  }
  if (existsSync(credentialsPath(data, DEMO)) && demo?.data.status !== 'deleted') {
    const flag = data === USUAL_DATA ? '' : ` --data ${/^[\w./-]+$/.test(data) ? data : `"${data}"`}`;
    lines.push('', 'Try it:', `  npx stratopod fetch ${site.podUrl(DEMO)}${flag}`);
  }
  if (settings.signUp === 'open') lines.push('', `Or sign up for a pod in a browser at ${site.baseUrl}`);
  return lines;
}

/** The defaults suit a laptop. These are the ones that would do harm where strangers can reach the server. */
export function risksOf(
  settings: Settings,
  { host, trustedProxies, adminToken, settings: given }: ServeOptions,
): string[] {
  if (settings.local) {
    const range = ipaddr.process(host).range();
    const isLocalhost = range === 'unspecified' || [LOOPBACK, '::1'].includes(host);
    return [
      range !== 'loopback' &&
        `this is a server for development, and whoever reaches it on ${host} can make it send requests to this machine's own ports. For a public service, set --base-url.`,
      !isLocalhost && !given.baseUrl && `its URLs name localhost, which is not ${host}. Set --base-url.`,
    ].filter((risk) => risk !== false);
  }
  return [
    settings.baseUrl.startsWith('http:') &&
      'its URL is not HTTPS, so passwords and tokens travel in the clear, and most apps refuse to sign in. See --base-url.',
    (adminToken?.length ?? SHORTEST_TOKEN) < SHORTEST_TOKEN &&
      `the operator's token could be guessed. Give STRATOPOD_ADMIN_TOKEN at least ${SHORTEST_TOKEN} random characters, or unset it.`,
    settings.signUp === 'open' && 'sign-up is open, so anyone can create pods. See --sign-up.',
    settings.quota === undefined && 'there is no quota, so one pod can fill the disk. Set --quota.',
    settings.rateLimit === undefined &&
      'there is no rate limit, so one pod can slow all others. Set --rate-limit.',
    trustedProxies.length === 0 &&
      "there is no trusted proxy. Behind a reverse proxy all visitors then have one IP address, and a stranger's wrong passwords lock everybody out. Set --trust-proxy.",
  ].filter((risk) => risk !== false);
}
