import { Problem } from '../../base/http/problem.ts';
import { solid, vcard } from '../../base/rdf/vocabulary.ts';
import type { Draft } from '../../model/items/resource.ts';
import { isAssistant } from '../../model/names/assistants.ts';
import type { Caller } from '../../model/names/caller.ts';
import type { Provider } from '../../model/provider.ts';
import { isAuthorized } from '../access/authorize.ts';
import { readGraph } from '../read/graphs.ts';
import type { View } from '../read/view.ts';

/**
 * Whoever changes a group or a WebID changes who has what is shared with that. Neither a link nor an assistant may
 * share, so they write none, and replace none.
 */
export async function guardGroups(
  provider: Provider,
  view: View,
  caller: Caller,
  draft: Draft | undefined,
): Promise<void> {
  const { address, target } = view;
  const byLink = async () =>
    !(await isAuthorized(provider, view, { ...caller, links: undefined }, [
      { path: address.path, modes: ['write'] },
    ]));
  if (!isAssistant(caller.origins[0]) && !(caller.links && (await byLink()))) return;
  // The owner of a JSON-LD context could later turn any triple into a member.
  const reading = { predicates: [vcard.hasMember, solid.oidcIssuer], isOffline: true };
  for (const document of [target?.resource[address.part], draft?.[address.part]]) {
    if ((await readGraph(provider, address, document, reading)).quads.length > 0)
      throw new Problem(
        403,
        'holds-group',
        'A link or an assistant cannot write a group or a WebID, since sharing may depend on those.',
      );
  }
}
