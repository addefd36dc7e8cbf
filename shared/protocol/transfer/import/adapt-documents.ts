import contentType from 'content-type';
import type { NamedNode } from 'n3';
import { DataFactory, type Quad } from 'n3';
import { irisOf, triple } from '../../../base/rdf/graph.ts';
import { withoutFragment } from '../../../base/rdf/iri.ts';
import { acl, rdf, solid } from '../../../base/rdf/vocabulary.ts';
import { bySubject, isAuthorization } from '../../../core/acl/authorizations.ts';
import { withoutOldGrants } from '../../../core/acl/old-grants.ts';
import { splitTriples } from '../../../core/write/container-triples.ts';
import type { Address } from '../../../model/names/address.ts';
import { isContainer } from '../../../model/names/address.ts';
import { sameIssuer } from '../../../model/names/caller.ts';
import { Site } from '../../../model/names/site.ts';
import type { Settings } from '../../../model/settings.ts';
import type { Edit, Move } from './rebase-iris.ts';

// What has to change in a document, beyond its IRIs, for it to mean here what it meant there.

const { blankNode, namedNode, quad } = DataFactory;

const MEDIA_FORMAT = 'http://www.w3.org/ns/ma-ont#format';
const LABEL = 'http://www.w3.org/2000/01/rdf-schema#label';
const COMMUNITY = 'urn:npm:solid:community-server:';
const PARAMETER = `${COMMUNITY}meta:contentTypeParameter`;
const PARAMETER_VALUE = `${COMMUNITY}meta:value`;

type Tell = (message: string) => void;

/** All that decides how one document of an archive has to change. */
export interface Adaptation {
  move: Move;
  address: Address;
  settings: Settings;
  isForeign: boolean;
  keepsWebId?: boolean;
  /** That of the resource's content, as far as it is known without the description. */
  contentType?: string;
}

/** What the edits find out is put in `learned`. */
export function editsFor(
  adaptation: Adaptation,
  learned: { notes: string[]; describedType?: string } = { notes: [] },
): Edit[] {
  const { move, address, settings, isForeign, keepsWebId, contentType } = adaptation;
  const { pod, path, part } = address;
  const site = new Site(settings);
  const url = site.url({ pod, path });
  const tell: Tell = (message) => learned.notes.push(message);

  const edits: Edit[] = [];
  if (part === 'acl') edits.push(isForeign ? modernizeAcl(tell) : (quads) => withoutOldGrants(quads, path));
  if (part === 'acl') edits.push(renameRules(site.url(address), tell));
  if (part === 'acl' && path === '/') edits.push(keepOwnerIn(move, tell));
  if (part === 'content' && isContainer(path)) edits.push((quads) => splitTriples(url, quads).own);
  if (part === 'content' && `${url}#me` === site.webId(pod) && move.to.webId === site.webId(pod))
    edits.push(nameIssuer(site.webId(pod), site.baseUrl, keepsWebId));
  if (part === 'description' && isForeign && contentType) {
    edits.push((quads) => {
      const { type, others } = splitMediaType(quads, url, contentType);
      learned.describedType = type;
      return others;
    });
  }
  return edits;
}

/** Gives the owner everything, in and below `target`. */
export function ownerRule(owner: string, target: string): Quad[] {
  const statements = [
    [rdf.type, acl.Authorization],
    [acl.agent, owner],
    [acl.accessTo, target],
    ...(target.endsWith('/') ? [[acl.default, target]] : []),
    ...[acl.Read, acl.Write, acl.Control].map((mode) => [acl.mode, mode]),
  ] as [string, string][];
  const rule = blankNode();
  return statements.map(([predicate, object]) => quad(rule, namedNode(predicate), namedNode(object)));
}

export function keepOwnerIn({ to }: Move, tell: Tell): Edit {
  return (quads) => {
    if (quads.some(({ predicate, object }) => predicate.value === acl.agent && object.id === to.webId))
      return quads;
    tell(`It did not name the owner, so a rule that gives ${to.webId} full access was added.`);
    return [...quads, ...ownerRule(to.webId, to.url)];
  };
}

/** The old provider must not speak for the new WebID, and this one has to, spelled as its tokens spell it. */
export function nameIssuer(webId: string, issuer: string, keepsWebId = false): Edit {
  const namesIssuer = ({ subject, predicate }: Quad) =>
    subject.id === webId && predicate.value === solid.oidcIssuer;
  const namesUs = (each: Quad) => namesIssuer(each) && sameIssuer(each.object.id, issuer);
  return (quads) => {
    const kept = quads.filter((each) =>
      namesUs(each) ? each.object.id === issuer : keepsWebId || !namesIssuer(each),
    );
    return kept.some(namesUs) ? kept : [...kept, triple(webId, solid.oidcIssuer, issuer)];
  };
}

/** Node Solid Server's ACLs may use the old name of `acl:default`, and leave out the type of a rule. */
export function modernizeAcl(tell: Tell): Edit {
  return (quads) => {
    const graph = { quads, prefixes: {} };
    const rules = new Set(
      quads.filter(({ predicate }) => predicate.value === acl.mode).map(({ subject }) => subject.id),
    );
    if ([...rules].some((rule) => !irisOf(graph, rule, rdf.type).includes(acl.Authorization))) {
      tell('It has a rule that lacks the type acl:Authorization, and so grants nothing here.');
    }
    if (quads.some(({ predicate }) => predicate.value === acl.agentGroup))
      tell('It names a group. One on this provider counts even if its document is private.');
    return quads.map((each) =>
      each.predicate.value === acl.defaultForNew
        ? quad(each.subject, namedNode(acl.default), each.object)
        : each,
    );
  };
}

/** Other servers take a rule of any name. Here it has to be named in an ACL, or the whole ACL is refused. */
export function renameRules(aclUrl: string, tell: Tell = () => {}): Edit {
  return (quads) => {
    // One that grants nothing would shut the owner out too. Refused, it leaves them their access.
    if (!quads.some(({ predicate }) => predicate.value === acl.mode)) return quads;
    const taken = new Set(quads.flatMap(({ subject, object }) => [subject.id, object.id]));
    const names = new Map<string, NamedNode>();
    let number = 0;
    for (const [first] of bySubject(quads).filter(isAuthorization)) {
      if (first?.subject.termType !== 'NamedNode' || withoutFragment(first.subject.id).endsWith('.acl'))
        continue;
      do number++;
      while (taken.has(`${aclUrl}#rule-${number}`));
      names.set(first.subject.id, namedNode(`${aclUrl}#rule-${number}`));
    }
    if (names.size > 0) tell('A rule that was named in another document was renamed.');
    // As an object the old name still means what it did, such as a group, unless it is that of a condition.
    return quads.map(({ subject, predicate, object, graph }) =>
      quad(
        names.get(subject.id) ?? subject,
        predicate,
        (predicate.value === acl.condition && names.get(object.id)) || object,
        graph,
      ),
    );
  };
}

/** Community Solid Server keeps what a file's extension cannot say of its media type among the triples of its `.meta`. */
export function splitMediaType(
  quads: Quad[],
  url: string,
  byExtension: string,
): { type: string; others: Quad[] } {
  const withPredicate = (iri: string) => quads.filter(({ predicate }) => predicate.value === iri);
  const objectOf = (node: string, iri: string) =>
    withPredicate(iri).find(({ subject }) => subject.id === node)?.object.value;

  const nodes = withPredicate(PARAMETER).map(({ object }) => object.id);
  const parameters = Object.fromEntries(
    nodes.map((node) => [objectOf(node, LABEL), objectOf(node, PARAMETER_VALUE) ?? '']),
  );
  // Where the pod's old URL is not known, the subject is not the document's new one.
  const name = url.slice(url.lastIndexOf('/'));
  const format = withPredicate(MEDIA_FORMAT).find(({ subject }) => subject.id.endsWith(name));
  const type = format?.object.value ?? byExtension;
  const others = quads.filter(
    (each) =>
      each !== format && !each.predicate.value.startsWith(COMMUNITY) && !nodes.includes(each.subject.id),
  );
  try {
    return { type: contentType.format({ type, parameters }), others };
  } catch {
    // The write judges the type, and the parameters stay in the description.
    return { type, others: quads };
  }
}
