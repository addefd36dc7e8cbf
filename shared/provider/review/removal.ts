import type { Quad } from 'n3';
import { limits } from '../../base/limits.ts';
import { TURTLE, triple } from '../../base/rdf/graph.ts';
import { solid, vcard } from '../../base/rdf/vocabulary.ts';
import { authorize } from '../../core/access/authorize.ts';
import { needsToControl } from '../../core/access/needs.ts';
import { ANY_ROOM } from '../../core/limits/room.ts';
import { readGraph, unionOf } from '../../core/read/graphs.ts';
import { draftWithGraph } from '../../core/write/drafts.ts';
import { revise } from '../../core/write/revise.ts';
import { issuerEntry } from '../../model/items/pod.ts';
import type { Address } from '../../model/names/address.ts';
import { holdsContainerTriples } from '../../model/names/address.ts';
import { deleteCredentials } from '../accounts/credentials.ts';
import { revokeTokens } from '../accounts/revocation.ts';
import { revokeApp } from '../consent/connect.ts';
import type { Owner } from '../owner.ts';
import { changeSharing } from '../sharing/share.ts';
import type { Holder } from './holders.ts';

export async function removeHolder(owner: Owner, holder: Holder): Promise<void> {
  const { provider, pod, webId } = owner;
  switch (holder.kind) {
    case 'credentials':
      return deleteCredentials(provider, pod, holder.id);
    case 'app':
      return revokeApp(owner, holder.origin);
    case 'issuer':
      // An intruder may have taken ours out.
      await removeLinks(owner, triple(webId, solid.oidcIssuer, holder.issuer), [
        triple(webId, solid.oidcIssuer, provider.site.baseUrl),
      ]);
      // Its tokens that an instance has checked already, and the webhooks that they opened.
      return revokeTokens(provider, pod, issuerEntry(holder.issuer));
    case 'member':
      return removeLinks(owner, triple(holder.group, vcard.hasMember, holder.member));
    case 'share':
      await changeSharing(owner, { path: holder.path, who: holder.who, below: false });
  }
}

/** Not by a patch, which needs Write: an intruder may have taken that from the owner. */
async function removeLinks(
  owner: Owner,
  { subject, predicate, object }: Quad,
  kept: Quad[] = [],
): Promise<void> {
  const { provider, caller } = owner;
  const named = provider.site.addressOf(subject.value) as Address;
  for (const part of holdsContainerTriples(named) ? (['content', 'description'] as const) : [named.part]) {
    const address = { ...named, part };
    await revise(provider, address, caller, async (view) => {
      await authorize(provider, view, caller, needsToControl(address));
      const document = view.target?.resource[part];
      const graph = await readGraph(provider, address, document);
      const quads = graph.quads.filter(
        (quad) => !quad.predicate.equals(predicate) || !quad.object.equals(object),
      );
      if (quads.length === graph.quads.length) return undefined;
      // Whatever the quota, and in Turtle, which rests on no context that its author could change.
      const room = { ...ANY_ROOM, bytes: limits.rdfBytes };
      return {
        draft: await draftWithGraph(
          provider,
          view,
          room,
          unionOf({ ...graph, quads }, { quads: kept, prefixes: {} }),
          TURTLE,
          TURTLE,
        ),
      };
    });
  }
}
