import type { Quad } from 'n3';
import { unlessRefused } from '../../base/http/problem.ts';
import { limits } from '../../base/limits.ts';
import { TURTLE, triple } from '../../base/rdf/graph.ts';
import { unionOf } from '../../base/rdf/union.ts';
import { acl, foaf, solid, vcard } from '../../base/rdf/vocabulary.ts';
import { authorize } from '../../core/access/authorize.ts';
import { needsToControl } from '../../core/access/needs.ts';
import { withTerms } from '../../core/acl/authorizations.ts';
import { ANY_ROOM } from '../../core/limits/room.ts';
import { readGraph } from '../../core/read/graphs.ts';
import { draftWithGraph } from '../../core/write/drafts.ts';
import { PROFILE_PATH } from '../../core/write/issuer-guard.ts';
import { updatePod } from '../../core/write/pod.ts';
import { revise } from '../../core/write/revise.ts';
import { issuerEntry } from '../../model/items/pod.ts';
import type { Who } from '../../model/items/resharing.ts';
import type { Mode } from '../../model/items/rule.ts';
import type { Address } from '../../model/names/address.ts';
import { partsShownAt } from '../../model/names/address.ts';
import { removeEmail } from '../accounts/contact.ts';
import { deleteCredentials } from '../accounts/credentials.ts';
import { passkeyRemoval, passkeysOf } from '../accounts/passkeys.ts';
import { revokeTokens } from '../accounts/revocation.ts';
import { revokeApp } from '../consent/connect.ts';
import { endLink } from '../links/links.ts';
import type { Owner } from '../owner.ts';
import { commitNoted } from '../pods/intents.ts';
import { editAcl } from '../sharing/edit-acl.ts';
import { changeSharing } from '../sharing/share.ts';
import type { Risk } from './risks.ts';

/** Those that change how the owner signs in. */
export function needsFreshSignIn({ kind }: Risk): boolean {
  return ['email', 'passkey', 'issuer', 'no-issuer'].includes(kind);
}

export async function undoRisk(owner: Owner, risk: Risk): Promise<unknown> {
  const { provider, pod, webId } = owner;
  const ourIssuer = triple(webId, solid.oidcIssuer, provider.site.baseUrl);
  const onlyOwner = {
    who: [acl.agent, webId] as Who,
    terms: { modes: ['read', 'write', 'control'] as Mode[], apps: [] },
  };
  switch (risk.kind) {
    case 'email':
      return removeEmail(provider, pod);
    case 'passkey':
      return commitNoted(provider, pod, passkeyRemoval(pod, await passkeysOf(provider, pod), risk.id));
    case 'credentials':
      return deleteCredentials(provider, pod, risk.id);
    case 'app':
      return revokeApp(owner, risk.origin);
    case 'no-app-check':
      return updatePod(provider, pod, (record) => ({ ...record, appCheck: true }));
    case 'no-issuer':
      return changeLinks(owner, webId, { added: ourIssuer });
    case 'issuer':
      await changeLinks(owner, webId, {
        removed: triple(webId, solid.oidcIssuer, risk.issuer),
        added: ourIssuer,
      });
      // Its tokens that an instance has checked already, and the webhooks that they opened.
      return revokeTokens(provider, pod, issuerEntry(risk.issuer));
    case 'member':
      return changeLinks(owner, risk.group, {
        removed: triple(risk.group, vcard.hasMember, risk.member),
      });
    case 'private-profile':
      return changeSharing(owner, {
        path: PROFILE_PATH,
        who: [acl.agentClass, foaf.Agent],
        terms: { modes: ['read'], apps: [] },
        below: false,
      });
    case 'shut-out':
      return changeSharing(owner, { path: risk.path, ...onlyOwner, below: false });
    case 'link':
      return endLink(provider, pod, risk.id).catch(unlessRefused);
    case 'opened':
      return editAcl(owner, risk.path, async (_, place) => withTerms([], place, onlyOwner));
    case 'share':
      return changeSharing(owner, { path: risk.path, who: risk.who, below: false });
  }
}

/** Not by a patch, which needs Write: an intruder may have taken that from the owner. */
async function changeLinks(
  owner: Owner,
  subject: string,
  { removed, added }: { removed?: Quad; added?: Quad },
): Promise<void> {
  const { provider, caller } = owner;
  const named = provider.site.addressOf(subject) as Address;
  for (const part of partsShownAt(named)) {
    const address = { ...named, part };
    await revise(provider, address, caller, async (view) => {
      await authorize(provider, view, caller, needsToControl(address));
      const document = view.target?.resource[part];
      const graph = await readGraph(provider, address, document);
      const quads = graph.quads.filter(
        (quad) => quad.predicate.id !== removed?.predicate.id || quad.object.id !== removed.object.id,
      );
      if (removed && quads.length === graph.quads.length) return undefined;
      // Whatever the quota, and in Turtle, which rests on no context that its author could change.
      const room = { ...ANY_ROOM, bytes: limits.rdfBytes };
      return {
        draft: await draftWithGraph(
          provider,
          view,
          room,
          unionOf({ ...graph, quads }, { quads: added ? [added] : [], prefixes: {} }),
          TURTLE,
          TURTLE,
        ),
      };
    });
  }
}
