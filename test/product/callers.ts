import { send } from '../../cli/client/http.ts';
import { beginOutsideLogin } from '../../shared/provider/accounts/outside-logins.ts';
import { replyOf } from '../support/agent.ts';
import { seconds } from '../support/elsewhere.ts';
import { browserOf, credentialsOf, newPerson } from '../support/person.ts';

const FORM = { 'content-type': 'application/x-www-form-urlencoded' };

/** `who` is what the model knows them as. `sign` gives the headers that show it. */
function callerOf(name, who, sign, formToken) {
  async function open(url, { method = 'GET', headers, body, port } = {}) {
    const target = Object.assign(new URL(url), port && { port });
    const all = { host: new URL(url).host, ...(await sign(method, url)), ...headers };
    return send(target.href, { method, headers: all, body });
  }
  const ask = async (url, options) => replyOf(await open(url, options), url);
  return {
    ...{ name, who, ask },
    /** For the command's own client of exports and imports. */
    sessionAt: (port) => ({ send: (url, options) => open(url, { ...options, port }) }),
    submit(url, fields, port) {
      const pairs = Object.entries({ token: formToken, ...fields }).flatMap(([key, value]) =>
        [value].flat().map((each) => [key, each]),
      );
      const headers = { ...FORM, origin: new URL(url).origin };
      return ask(url, { method: 'POST', headers, body: String(new URLSearchParams(pairs)), port });
    },
    formToken,
  };
}

const bearer = (name, who, token) => callerOf(name, who, () => ({ authorization: `Bearer ${token}` }));

async function inBrowser(host, name, who, cookie) {
  const page = await callerOf(name, who, () => ({ cookie })).ask(`${host.baseUrl}.account/sign-out`);
  return callerOf(name, who, () => ({ cookie }), /name="token" value="([^"]+)"/.exec(page.text)[1]);
}

const cookieOf = (person) => `stratopod=${person.jar.get('stratopod')}`;

/** Those who are the same for every pod. Bob and Carol are guests from another provider. */
export async function outsiders(host, elsewhere) {
  const webIds = { bob: elsewhere.user(), carol: elsewhere.user() };
  const script = async (who) =>
    bearer(`${who}'s script`, who, await elsewhere.token({ webid: webIds[who], exp: seconds() + 86_400 }));
  const visit = await beginOutsideLogin(host.provider, { webId: webIds.bob, issuer: elsewhere.url });
  return {
    webIds,
    callers: {
      anonymous: callerOf('the public', 'nobody', () => ({})),
      bob: await script('bob'),
      carol: await script('carol'),
      viewer: await inBrowser(host, "bob's browser", 'bob', visit.split(';')[0]),
      neighbour: await inBrowser(host, "another owner's browser", 'nobody', cookieOf(await newPerson(host))),
      operator: bearer('the operator', 'operator', host.adminToken),
    },
  };
}

export async function ownersOf(host, alice) {
  const { clientId, clientSecret } = await credentialsOf(alice);
  const basic = { ...FORM, authorization: `Basic ${btoa(`${clientId}:${clientSecret}`)}` };
  const { json } = await host.anonymous.post('.oidc/token', 'grant_type=client_credentials', basic);
  return {
    owner: bearer("the owner's script", 'owner', json.access_token),
    console: await inBrowser(host, "the owner's browser", 'owner', cookieOf(alice)),
  };
}

/** A browser with no account, which has opened a link. */
export async function linkCaller(host, url, password) {
  const browser = browserOf(host);
  await browser.submit(url, 'open', { password });
  const cookie = [...browser.jar].map((pair) => pair.join('=')).join('; ');
  return callerOf("a link's holder", 'link', () => ({ cookie }));
}

export const assistantCaller = ({ session }, who = 'assistant') =>
  callerOf(who === 'assistant' ? 'the assistant' : 'a revoked assistant', who, session.sign);

/** Asks for a tool of MCP. A refusal is given as a status. */
export async function useTool(run, caller, name, given) {
  const headers = { 'content-type': 'application/json', accept: 'application/json, text/event-stream' };
  const body = JSON.stringify({
    jsonrpc: '2.0',
    id: 1,
    method: 'tools/call',
    params: { name, arguments: given },
  });
  const reply = await caller.ask(run.urlOf('/.pod/mcp'), { method: 'POST', headers, body });
  const status = /"internal-error/.test(reply.text)
    ? 500
    : /"isError":true|"error":\{/.test(reply.text)
      ? 403
      : reply.status;
  return { ...reply, status, outcome: String(status) };
}

/** The same token is `revoked` once the app has been. */
export const appCaller = ({ session }, who = 'app') =>
  callerOf(who === 'app' ? 'the app' : 'a revoked app', who, session.sign);
