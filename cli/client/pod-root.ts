import { collect } from '../../shared/base/http/body.ts';
import { linkTargets } from '../../shared/base/http/link.ts';
import { pim, solid } from '../../shared/base/rdf/vocabulary.ts';
import { decodePath } from '../../shared/model/names/address.ts';
import { Failure } from '../failure.ts';
import { send } from './http.ts';

/** For commands about a whole pod. Even a refusal says whether its URL is a pod's root. */
export async function checkIsPodRoot(url: string): Promise<void> {
  const { headers, body } = await send(url, { method: 'HEAD' });
  await collect(body);
  const types = linkTargets(headers.link, 'type');
  if (types.length > 0 && !types.includes(pim.Storage)) {
    throw new Failure(`The URL must be the pod's own, and ${url} is something inside it.`);
  }
}

/** The pod's URL, and the path in it. Even a refusal links the pod's description. */
export async function placeInPod(url: string): Promise<{ root: string; path: string }> {
  const { headers, body } = await send(url, { method: 'HEAD' });
  await collect(body);
  if (headers.location === `${url}/`) return { root: headers.location, path: '/' };
  const [description] = linkTargets(headers.link, solid.storageDescription);
  if (!description) throw new Failure(`${url} is not in a pod.`);
  const root = new URL('..', description);
  return { root: root.href, path: decodePath(new URL(url).pathname.slice(root.pathname.length - 1)) };
}
