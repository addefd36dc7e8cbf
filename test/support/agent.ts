import { Parser } from 'n3';
import { collect } from '../../shared/base/http/body.ts';

export const TURTLE = { 'content-type': 'text/turtle' };
export const TEXT = { 'content-type': 'text/plain' };
export const JSON_TYPE = { 'content-type': 'application/json' };

/** Someone who sends requests. A path is resolved against `base`, and a reply is read whole. */
export function agentOf(session, base) {
  async function request(method, path, { headers = {}, body } = {}) {
    const url = new URL(path, base).href;
    const length = body === undefined ? {} : { 'content-length': String(Buffer.byteLength(body)) };
    return replyOf(await session.send(url, { method, headers: { ...length, ...headers }, body }), url);
  }
  const withBody = (method, usual) => (path, body, headers) =>
    request(method, path, { body, headers: { ...usual, ...headers } });
  return {
    session,
    request,
    get: (path, headers) => request('GET', path, { headers }),
    head: (path, headers) => request('HEAD', path, { headers }),
    delete: (path, headers) => request('DELETE', path, { headers }),
    put: withBody('PUT', TURTLE),
    post: withBody('POST', TURTLE),
    sparql: withBody('PATCH', { 'content-type': 'application/sparql-update' }),
    n3: (path, parts, headers) =>
      withBody('PATCH', { 'content-type': 'text/n3' })(path, n3Patch(parts), headers),
    json: (method, path, value, headers) => withBody(method, JSON_TYPE)(path, JSON.stringify(value), headers),
  };
}

export async function replyOf({ status, headers, body }, url) {
  const bytes = await collect(body);
  const text = bytes.toString();
  const json = /json/.test(headers['content-type']) && text ? tryJson(text) : undefined;
  const quads = () => new Parser({ baseIRI: url }).parse(text);
  return {
    status,
    headers,
    bytes,
    text,
    json,
    /** Such as "201", or "409 patch-conflict" for a problem. */
    outcome: [status, json?.code].filter(Boolean).join(' '),
    quads,
    /** The objects of a predicate, sorted. */
    objects: (predicate) =>
      quads()
        .filter((quad) => quad.predicate.value === predicate)
        .map(({ object }) => object.value)
        .sort(),
  };
}

function tryJson(text) {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export function n3Patch(parts) {
  const formulas = Object.entries(parts).map(([name, triples]) => `; solid:${name} { ${triples} }`);
  return `@prefix solid: <http://www.w3.org/ns/solid/terms#>.\n_:patch a solid:InsertDeletePatch${formulas.join('')}.`;
}

/**
 * An ACL for `target`. A rule is `{ agent, group, agentClass, origin, modes: 'Read Write', only }`, and applies through
 * both `accessTo` and `default` unless `only` names one.
 */
export function aclFor(target, ...rules) {
  const text = rules.map(({ agent, group, agentClass, origin, modes, only }, index) =>
    [
      `<#rule${index}> a acl:Authorization`,
      ...(only ? [only] : ['accessTo', 'default']).map((predicate) => `acl:${predicate} <${target}>`),
      agent && `acl:agent <${agent}>`,
      group && `acl:agentGroup <${group}>`,
      agentClass && `acl:agentClass ${agentClass}`,
      origin && `acl:origin <${origin}>`,
      `acl:mode ${modes.replace(/\w+/g, 'acl:$&').replaceAll(' ', ', ')}.`,
    ]
      .filter(Boolean)
      .join('; '),
  );
  return [
    '@prefix acl: <http://www.w3.org/ns/auth/acl#>.',
    '@prefix foaf: <http://xmlns.com/foaf/0.1/>.',
    ...text,
  ].join('\n');
}

/** Gives a resource of the owner's an ACL with these rules, beside full access for the owner. */
export async function share(owner, path, ...rules) {
  const target = new URL(path, owner.url).href;
  const reply = await owner.put(
    `${target}.acl`,
    aclFor(target, { agent: owner.webId, modes: 'Read Write Control' }, ...rules),
  );
  if (reply.status >= 300) throw new Error(`Could not share ${target}: ${reply.text}`);
}

export const CONTAINS = 'http://www.w3.org/ns/ldp#contains';

/** By the upload extension, since API Gateway would take a type of text for UTF-8. */
export async function putBytes(agent, path, bytes, type) {
  const { uploadUrl, commitUrl } = (
    await agent.json('PUT', `${path}?upload`, { type, size: Buffer.byteLength(bytes) })
  ).json;
  await fetch(uploadUrl, { method: 'PUT', body: Buffer.from(bytes) });
  return agent.put(commitUrl, '');
}
