import { Problem } from '../../base/http/problem.ts';
import { isArriving, isBlocked, type Pod } from '../../model/items/pod.ts';
import type { Caller } from '../../model/names/caller.ts';
import type { Site } from '../../model/names/site.ts';
import { stillArriving } from '../read/pod.ts';
import type { Need } from './needs.ts';

/** Throws for what the operator has closed, whatever its ACL says. */
export function checkOpen(site: Site, pod: Pod, caller: Caller, needs: Need[]): void {
  if (isArriving(pod)) throw stillArriving();
  // The owner can still delete it, and take access to it away.
  const isSpared = ({ deleting, modes, only }: Need) =>
    caller.webId === pod.owner && (deleting || (modes.join() === 'control' && only !== 'past'));
  if (pod.blocks && needs.some((need) => isBlocked(pod, need.path) && !isSpared(need))) throw blocked(site);
}

/** https://www.rfc-editor.org/rfc/rfc7725 */
export function blocked({ baseUrl }: Site): Problem {
  return new Problem(451, 'blocked', 'The provider has blocked this.', {
    link: `<${baseUrl}>; rel="blocked-by"`,
  });
}
