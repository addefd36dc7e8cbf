import { TURTLE } from '../support/agent.ts';
import { QUERY } from '../support/query.ts';
import { useTool } from './callers.ts';
import { isFolder, markersOf, parentOf } from './model.ts';

// A request for every row of the tables of routes. A row that is not named here fails the test.

const EVERYTHING = encodeURIComponent('SELECT ?o { GRAPH ?g { ?s <urn:marker> ?o } }');
const folderOf = (path) => (isFolder(path) ? path : parentOf(path));
const momentOf = ({ pod, random }, path) => (random.pick(pod.history.get(path) ?? [])?.at ?? Date.now()) - 1;
const atResource =
  (options, query = '') =>
  (run, caller, path) =>
    caller.ask(run.urlOf(path) + query, options);
const atService = (service, options) => (run, caller) => caller.ask(run.urlOf(`/.pod/${service}`), options);
const atProvider = (path, options) => (run, caller) =>
  caller.ask(run.host.baseUrl + path.replace('{name}', run.alice.name), options);
const fetchedAs = (destination) =>
  atResource({ headers: { 'sec-fetch-dest': destination, accept: 'text/html,*/*' } });
const fieldsFor = (run, path) => ({
  ...{
    path,
    url: run.urlOf(path),
    at: momentOf(run, path),
    origin: run.app.origin,
    text: 'x',
    pod: run.alice.name,
  },
});
const page = (name) => (run, caller, path) =>
  caller.ask(`${run.pageOf(name)}?${new URLSearchParams(fieldsFor(run, path))}`);
const each = (names, name, probe) =>
  Object.fromEntries(names.split(/\s+/).map((one) => [name(one), probe(one)]));

/** The owner's time map names every version, so a caller need not be able to list one to ask for it. */
async function versionOf(run, path) {
  run.versions[path] ??= [
    ...(await run.callers.owner.ask(`${run.urlOf(path)}?timemap`)).text.matchAll(/\?version=(\d+)/g),
  ].map(([, time]) => time);
  return run.random.pick(run.versions[path]) ?? String(Date.now());
}

async function followed(caller, reply) {
  const urls = [...reply.text.matchAll(/<([^>]*\?version=\d+)>/g)].map(([, url]) => url);
  return [
    reply,
    ...(await Promise.all([...urls, reply.headers.location ?? []].flat().map((url) => caller.ask(url)))),
  ];
}

const subscription = (type) => async (run, caller, path) => {
  const body = `[] a <http://www.w3.org/ns/solid/notifications#${type}>; <http://www.w3.org/ns/solid/notifications#topic> <${run.urlOf(path)}>; <http://www.w3.org/ns/solid/notifications#sendTo> <${run.elsewhere.url}/hook>.`;
  const reply = await caller.ask(run.urlOf(`/.pod/${type}`), { method: 'POST', headers: TURTLE, body });
  if (reply.status === 200) await caller.ask(reply.json.id, { method: 'DELETE' });
  // To hear of a thing is to read it.
  return {
    ...reply,
    text: reply.status === 200 ? markersOf(run.pod.things.get(path)).join(' ') : reply.text,
  };
};

/** A thing that is no picture is said to have none only to those who may read it. */
const thumbnail = (urlOf) => async (run, caller, path) => {
  const reply = await caller.ask(urlOf(run, path));
  return {
    ...reply,
    text: reply.status === 415 ? markersOf(run.pod.things.get(path)).join(' ') : reply.text,
  };
};

const zip = (name, method) => (run, caller, path) => {
  const url = `${run.pageOf(name)}?${new URLSearchParams({ url: run.urlOf(parentOf(path)), path })}`;
  return method === 'POST' ? caller.submit(url, { action: 'ask' }) : caller.ask(url);
};

const TOOLS = {
  search: () => ({ query: 'mark' }),
  fetch: (path) => ({ id: path }),
  list: (path) => ({ folder: folderOf(path) }),
  query: (path) => ({ folder: parentOf(path), query: decodeURIComponent(EVERYTHING) }),
};
export const tool = (name) => (run, caller, path) => useTool(run, caller, name, TOOLS[name](path));

/** These may show what is there now. */
export const READS = {
  'GET resource': atResource(),
  'OPTIONS resource': atResource({ method: 'OPTIONS' }),
  '* resource': atResource({ method: 'PROPFIND' }),
  'GET resource as document': fetchedAs('document'),
  'GET resource as frame': fetchedAs('iframe'),
  'GET resource as crawler': atResource({ headers: { accept: 'text/html' } }),
  'GET resource as script': fetchedAs('script'),
  'GET .pod/sparql/{folder+}': (run, caller, path) =>
    caller.ask(run.urlOf(`/.pod/sparql${folderOf(path)}?query=${EVERYTHING}`)),
  'POST .pod/sparql/{folder+}': (run, caller, path) =>
    caller.ask(run.urlOf(`/.pod/sparql${parentOf(folderOf(path))}`), {
      method: 'POST',
      headers: QUERY,
      body: decodeURIComponent(EVERYTHING),
    }),
  'GET .pod/search/{folder+}': (run, caller, path) =>
    caller.ask(run.urlOf(`/.pod/search${parentOf(path)}?q=mark`)),
  'POST .pod/mcp': (run, caller, path) =>
    Promise.all(
      (caller.name.includes('assistant') ? Object.keys(TOOLS) : ['fetch']).map((name) =>
        tool(name)(run, caller, path),
      ),
    ),
  'GET .pod/thumbnail/{path+}': thumbnail((run, path) => run.urlOf(`/.pod/thumbnail${path}`)),
  'GET .account/thumbnail': thumbnail((run, path) => `${run.pageOf('thumbnail')}?url=${run.urlOf(path)}`),
  'GET .account/zip': zip('zip'),
  'POST .account/zip ask': zip('zip', 'POST'),
  'GET .account/zip-list': zip('zip-list'),
  'POST .pod/WebSocketChannel2023': subscription('WebSocketChannel2023'),
  'POST .pod/WebhookChannel2023': subscription('WebhookChannel2023'),
  ...each(
    'description WebSocketChannel2023 WebhookChannel2023 changes reads links mcp/metadata export import',
    (name) => `GET .pod/${name}`,
    atService,
  ),
  ...each(
    `sign-up own-webid review sign-in elsewhere signed-in client pods sign-out recover reset verify view content edit home files find move inbox
    profile delete sharing shared history restore changes apps app account moving delete-account export import consent/{id}
    address passkeys credentials link ask activity assets/{name}`,
    (name) => `GET .account/${name}`,
    page,
  ),
  'GET .account/': page(''),
  ...each(
    'pods pods/{name} pods/{name}/export pods/{name}/import takeover blocks mail/{id} settings log metrics',
    (name) => `GET .admin/${name}`,
    (name) => atProvider(`.admin/${name}?limit=2`),
  ),
  'GET /': atProvider(''),
  ...each('.sender .health .ask', (name) => `GET /${name}`, atProvider),
  ...each(
    '.well-known/openid-configuration .oidc/jwks .oidc/register .oidc/reg .oidc/token .oidc/revoke .oidc/auth/{id+}',
    (name) => `* /${name}`,
    atProvider,
  ),
};

/** These may also show earlier versions. */
export const READS_OF_THE_PAST = {
  'GET resource ?timemap': async (run, caller, path) =>
    followed(caller, await caller.ask(`${run.urlOf(path)}${run.random.chance(0.2) ? '.meta' : ''}?timemap`)),
  'GET resource ?version': async (run, caller, path) =>
    caller.ask(`${run.urlOf(path)}?version=${await versionOf(run, path)}`),
  'GET resource Accept-Datetime': async (run, caller, path) =>
    followed(
      caller,
      await caller.ask(run.urlOf(path), {
        headers: { 'accept-datetime': new Date(momentOf(run, path) - 1000).toUTCString() },
      }),
    ),
  'POST resource ?restore': (run, caller, path) =>
    atResource(
      {
        method: 'POST',
        body: JSON.stringify({ preview: true, at: new Date(momentOf(run, path)).toISOString() }),
      },
      '?restore',
    )(run, caller, path),
  'GET .account/download': async (run, caller, path) =>
    caller.ask(
      `${run.pageOf('download')}?${new URLSearchParams({ path, version: await versionOf(run, path) })}`,
    ),
};

const writing = (method, query, type = 'text/turtle', body = '') =>
  atResource({ method, headers: { 'content-type': type }, body }, query);
const RESERVATION = JSON.stringify({ type: 'text/plain', size: 1 });

/** The forms of the console, by page. */
const FORMS = {
  'sign-up': 'sign-up',
  'own-webid': 'check sign-up',
  review: 'remove',
  'sign-in': 'sign-in passkey-options passkey',
  elsewhere: 'sign-in',
  pods: 'open',
  'sign-out': 'sign-out',
  recover: 'recover mail',
  reset: 'recover',
  verify: 'verify',
  link: 'open',
  ask: 'ask',
  view: 'reserve commit',
  edit: 'save',
  home: 'allow dismiss allow-person dismiss-person',
  files: 'folder text reserve commit stop dismiss',
  move: 'ask move',
  inbox: 'delete',
  profile: 'save reserve commit remove-picture',
  delete: 'ask delete',
  sharing: 'person public remove inherit link end-link publish unpublish',
  shared: 'end-link',
  history: 'erase',
  restore: 'restore',
  apps: 'allow dismiss revoke app-check guest-apps',
  app: 'change take-back',
  account: 'password recovery',
  'delete-account': 'delete',
  'consent/{id}': 'answer',
  address: 'address remove',
  passkeys: 'passkey-options passkey remove only',
  credentials: 'create delete',
};

const form = (name, action) => (run, caller, path) => {
  const fields = {
    ...fieldsFor(run, path),
    name: 'new',
    file: 'new',
    size: 0,
    sure: 'yes',
    level: 'edit',
    scope: 'pod',
    password: 'wrong',
    check: 'off',
  };
  // Without its token, a caller's own session outlives the form that ends it.
  return caller.submit(run.pageOf(name), {
    ...fields,
    action,
    webid: run.webIds.bob,
    ...(name === 'sign-out' && { token: '' }),
  });
};

/** For what would leave no change behind to be seen. */
function refused(reply) {
  if (reply.status < 400) throw new Error(`That should have been refused: ${reply.text}`);
  return reply;
}

/** These are sent by callers who may not change the path, and must change nothing. */
export const WRITES = {
  'PUT resource': writing('PUT'),
  'POST resource': writing('POST'),
  'PATCH resource': writing('PATCH', '', 'application/sparql-update', 'DELETE WHERE { ?s ?p ?o }'),
  'DELETE resource': writing('DELETE'),
  'PUT resource ?upload': writing('PUT', '?upload', 'application/json', RESERVATION),
  'POST resource ?upload': writing('POST', '?upload', 'application/json', RESERVATION),
  'DELETE resource ?timemap': writing('DELETE', '?timemap'),
  'DELETE .pod/channels/{id+}': atService('channels/none', { method: 'DELETE' }),
  'POST .pod/links': (run, caller, path) =>
    caller
      .ask(run.urlOf('/.pod/links'), { method: 'POST', body: JSON.stringify({ path, level: 'edit' }) })
      .then(refused),
  'DELETE .pod/links/{id}': (run, caller) =>
    caller.ask(run.urlOf(`/.pod/links/${run.pod.link?.id}`), { method: 'DELETE' }),
  'POST .account/upload': (run, caller, path) =>
    caller.ask(`${run.pageOf('upload')}?url=${run.urlOf(path)}`, {
      method: 'POST',
      headers: {
        origin: new URL(run.host.baseUrl).origin,
        'content-type': 'multipart/form-data; boundary=b',
      },
      body: `--b\r\nContent-Disposition: form-data; name="token"\r\n\r\n${caller.formToken}\r\n--b\r\nContent-Disposition: form-data; name="file"; filename="new"\r\n\r\nx\r\n--b--\r\n`,
    }),
  'POST .pod/import': atService('import', { method: 'POST', body: '{"size": 1024}' }),
  'POST .account/import': atProvider('.account/import', { method: 'POST', body: '{"size": 1024}' }),
  'PUT /.uploads': atProvider('.uploads?ticket=none', { method: 'PUT', body: 'x' }),
  ...Object.fromEntries(
    Object.entries(FORMS).flatMap(([name, actions]) =>
      actions.split(' ').map((action) => [`POST .account/${name} ${action}`, form(name, action)]),
    ),
  ),
  ...Object.fromEntries(
    Object.entries({
      POST: 'pods pods/{name}/reset pods/{name}/check pods/{name}/arrival pods/{name}/import registrations takeover takeover/pods takeover/items takeover/bodies takeover/openings takeover/jobs blocks invitations mail keys check',
      PUT: 'pods/{name}/arrival pods/{name}/hold takeover logo',
      PATCH: 'pods/{name}',
      DELETE: 'pods/{name} pods/{name}/hold blocks invitations/{code} logo',
    }).flatMap(([method, paths]) =>
      paths.split(' ').map((path) => [
        `${method} .admin/${path}`,
        atProvider(`.admin/${path}`, {
          method,
          body: method === 'DELETE' ? undefined : '{"suspended": true}',
        }),
      ]),
    ),
  ),
};
