import { Problem } from '../../shared/base/http/problem.ts';
import { TransientError } from '../../shared/base/storage/table.ts';
import { updatePod } from '../../shared/core/write/pod.ts';
import { answerResource } from '../../shared/entry/routes/resource-routes.ts';
import { addressOfPath } from '../../shared/model/names/address.ts';
import { internalExchange } from '../../shared/protocol/exchange.ts';
import { connectApp, revokeApp, takeBack } from '../../shared/provider/consent/connect.ts';
import { Owner } from '../../shared/provider/owner.ts';
import { aclFor, n3Patch } from '../support/agent.ts';
import { GROUP } from './model.ts';

// How an operation is spelled as a request, and what is noted of the answer.

// The first restore would load this from disk, while virtual time ran on without it.
await import('../../shared/protocol/history/routes.ts');

export const BASE_URL = 'https://pods.example/';
export const POD = 'alice';
export const APP = 'https://app.example';
const ROOT = BASE_URL + POD;
export const WEB_IDS = { alice: `${ROOT}/profile/card#me`, bob: 'https://bob.example/#me' };

const GRANTS = {
  none: [],
  read: [{ agent: WEB_IDS.bob, modes: 'Read' }],
  append: [{ agent: WEB_IDS.bob, modes: 'Append' }],
  write: [{ agent: WEB_IDS.bob, modes: 'Read Write' }],
  control: [{ agent: WEB_IDS.bob, modes: 'Read Write Control' }],
  group: [{ group: `${ROOT}${GROUP}#it`, modes: 'Read Write' }],
};

/** Every write leaves its own id in the body, so a read shows which writes it has seen. */
const mark = (id) => `<#it> <urn:example:mark> "m${id}".`;

function turtleOf({ id, path, acl, grant, member }) {
  if (acl) {
    const owner = { agent: WEB_IDS.alice, modes: 'Read Write Control' };
    return `${aclFor(ROOT + path, owner, ...GRANTS[grant])}\n${mark(id)}`;
  }
  return mark(id) + (member ? `<#it> <http://www.w3.org/2006/vcard/ns#hasMember> <${WEB_IDS.bob}>.` : '');
}

function contentOf(op) {
  switch (op.method) {
    case 'PUT':
    case 'POST':
      return ['text/turtle', turtleOf(op)];
    case 'PATCH':
      return op.replaces === undefined
        ? ['application/sparql-update', `INSERT DATA { ${mark(op.id)} }`]
        : ['text/n3', n3Patch({ deletes: mark(op.replaces), inserts: mark(op.id) })];
    case 'RESTORE':
      return [
        'application/json',
        JSON.stringify({ at: new Date(op.to).toISOString(), parts: op.acl && ['acl'] }),
      ];
    default:
      return [undefined, ''];
  }
}

/** What Alice does in the console, and the operator through its API. */
const SETTINGS = {
  GRANT(owner, { grant, own }) {
    const modes = { read: ['read'], write: ['read', 'write'] }[grant];
    const scope = grant === 'whole' ? 'pod' : own ? 'own' : 'folders';
    return connectApp(owner, { origin: APP }, { scope, grants: modes ? [{ path: '/a/', modes }] : [] });
  },
  REVOKE: (owner) => revokeApp(owner, APP),
  TAKE: (owner, { path }) => takeBack(owner, APP, path),
  SUSPEND: ({ provider }, { suspended }) =>
    updatePod(provider, POD, (pod) => ({ ...pod, status: suspended ? 'suspended' : 'active' })),
};

/** The app's token comes from the clock that is furthest ahead, so that only its tie can end it. */
function callerOf(agent, tie) {
  if (agent !== 'app') return { webId: WEB_IDS[agent], origins: [] };
  const grant = { client: 'app', issued: Number.MAX_SAFE_INTEGER, interactive: true, ties: [tie] };
  return { webId: WEB_IDS.alice, origins: [APP], grant };
}

export async function send(provider, op, { weather, tie }) {
  if (op.method in SETTINGS) {
    const owner = new Owner(provider, { name: POD, owner: WEB_IDS.alice });
    return SETTINGS[op.method](owner, op).then(() => ({ status: 200 }), failure);
  }
  const [type, text] = contentOf(op);
  const isRestore = op.method === 'RESTORE';
  const address = addressOfPath(POD, op.path + (isRestore ? '' : suffixOf(op)));
  async function* slowly() {
    await weather.pause(8000);
    yield Buffer.from(text);
  }
  const exchange = internalExchange(provider, callerOf(op.agent, tie), address, {
    method: isRestore ? 'POST' : op.method,
    query: new URLSearchParams(isRestore ? 'restore' : undefined),
    headers: {
      accept: isListing(op) ? 'application/n-triples' : undefined,
      'content-type': type,
      'content-length': String(text.length),
      'if-match': op.ifMatch,
      'if-none-match': op.ifNoneMatch,
      slug: op.slug,
    },
    body: text && weather.strikes('slow upload') ? slowly() : [Buffer.from(text)],
  });
  return answerResource(exchange).then((response) => noted(op, response), failure);
}

export const suffixOf = ({ acl, meta }) => (acl ? '.acl' : meta ? '.meta' : '');
const isListing = (op) => op.path.endsWith('/') && !suffixOf(op);

function noted(op, { status, headers, body }) {
  const { method } = op;
  const answer = { status, tag: suffixOf(op) ? undefined : headers.etag };
  if (method === 'POST') answer.created = headers.location.slice(ROOT.length);
  if (method === 'RESTORE') answer.changed = JSON.parse(body).changes.length > 0;
  if (method !== 'GET' || status !== 200) return answer;

  const all = (pattern) => Array.from(body.toString().matchAll(pattern), (match) => match[1]).sort();
  answer.marks = all(/"m(\d+)"/g);
  if (isListing(op)) answer.members = all(/#contains> <https:\/\/[^/]+\/\w+([^>]+)>/g);
  return answer;
}

/** A failure that says that nothing was changed is held to that. */
function failure(error) {
  if (error instanceof TransientError) return { status: 503, isVoid: true };
  if (!(error instanceof Problem)) return { status: 500, error: String(error) };
  if (error.code === 'pod-suspended') return { status: 'suspended' };
  const isVoid = error.message.endsWith('Nothing was changed.');
  return error.status === 503 && !isVoid ? { status: 503, isOpen: true } : { status: error.status, isVoid };
}
