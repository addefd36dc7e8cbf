import { createHash, randomBytes } from 'node:crypto';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import { send } from '../../cli/client/http.ts';
import { logIn, sessionOf } from '../../cli/client/session.ts';
import { newRecoveryCode, saveAccount } from '../../shared/provider/accounts/account.ts';
import { hashPassword } from '../../shared/provider/accounts/passwords.ts';
import { agentOf, replyOf } from './agent.ts';
import { DEPLOYED } from './deployed.ts';

export const PASSWORD = 'a long enough password';

const FORM = { 'content-type': 'application/x-www-form-urlencoded' };
const unique = () => randomBytes(4).toString('hex');
const sha256 = (text) => createHash('sha256').update(text).digest('base64url');

/** A browser without scripts. It keeps cookies and follows redirects until one leaves the provider. */
export function browserOf({ baseUrl }) {
  const { origin } = new URL(baseUrl);
  const jar = new Map();
  let token;

  async function request(url, { headers, ...ask } = {}) {
    const cookie = [...jar].map((pair) => pair.join('=')).join('; ');
    const answer = await send(url, { ...ask, headers: { accept: 'text/html', cookie, ...headers } });
    for (const [, name, value] of String(answer.headers['set-cookie']).matchAll(
      /([\w-]*stratopod[\w-]*)=([^;]*)/g,
    )) {
      jar.set(name, value);
    }
    const reply = await replyOf(answer, url);
    const next = reply.headers.location && new URL(reply.headers.location, url);
    if (next?.origin === origin) return request(next.href);
    token = /name="token" value="([^"]+)"/.exec(reply.text)?.[1] ?? token;
    const words = (pattern) =>
      pattern.exec(reply.text)?.[1].replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));
    return {
      ...reply,
      url,
      leftFor: next,
      heading: words(/<h1>(.*?)<\/h1>/),
      alert: words(/role="alert">(.*?)<\/p>/s),
    };
  }

  const urlOf = (page) => new URL(page, `${baseUrl}.account/`).href;
  return {
    jar,
    open: (page, headers) => request(urlOf(page), { headers }),
    /** Sends a form, with the token of the last page that had one. */
    submit(page, action, fields = {}, headers = { origin }) {
      const pairs = Object.entries({ action, token, ...fields }).flatMap(([name, value]) =>
        [value].flat().map((each) => [name, each]),
      );
      const body = String(new URLSearchParams(pairs));
      return request(urlOf(page), { method: 'POST', headers: { ...FORM, ...headers }, body });
    },
    /** Sends bytes, as the console's script does. */
    post: (page, body, headers) =>
      request(urlOf(page), {
        method: 'POST',
        headers: { origin, accept: 'application/json', 'form-token': token, ...headers },
        body,
      }),
  };
}

export function recoveryCodeIn({ text }) {
  return /(?:[0-9a-f]{4}-){7}[0-9a-f]{4}/.exec(text)[0];
}

async function setPasswordInStore({ provider }, name) {
  const password = await hashPassword(provider, PASSWORD);
  const { code, recoveryHash } = newRecoveryCode(provider);
  await saveAccount(provider, name, { account: { password, recoveryHash } });
  return code;
}

async function setPasswordByLink(host, name) {
  const { url } = await host.operator.call('POST', `pods/${name}/reset`);
  return recoveryCodeIn(await browserOf(host).submit(url, 'recover', { 'new-password': PASSWORD }));
}

/** The owner of a new pod, in a browser that is signed in. */
export async function newPerson(host) {
  const { name, url, webId } = await host.operator.call('POST', 'pods', { name: `person-${unique()}` });
  const recoveryCode = await (DEPLOYED ? setPasswordByLink : setPasswordInStore)(host, name);

  const browser = browserOf(host);
  const page = await browser.submit('sign-in', 'sign-in', { pod: name, password: PASSWORD, next: 'account' });
  if (page.status !== 200) throw new Error(`Could not sign in: ${page.alert}`);
  return { ...browser, name, url, webId, recoveryCode };
}

/** A script with new credentials of a person's, as an agent. */
export async function scriptOf(person, label) {
  const { url, webId } = person;
  return { ...agentOf(await logIn(await credentialsOf(person, label)), url), url, webId };
}

/** Makes client credentials in a person's console. */
export async function credentialsOf(person, label = 'A script') {
  const { text } = await person.submit('credentials', 'create', { label });
  return JSON.parse(/data-copy="credentials">(.*?)<\/code>/s.exec(text)[1].replaceAll('&#34;', '"'));
}

/** An app that signs in with the code flow, PKCE and DPoP. Without a `clientId`, it registers itself. */
export async function newApp(
  host,
  { origin = `https://app-${unique()}.example`, clientId, clientSecret, ...metadata } = {},
) {
  const configuration = (await host.anonymous.get('.well-known/openid-configuration')).json;
  const redirectUri = metadata.redirect_uris?.[0] ?? `${origin}/callback`;
  const registration = {
    redirect_uris: [redirectUri],
    grant_types: ['authorization_code', 'refresh_token'],
    ...metadata,
  };
  const client = clientId
    ? { client_id: clientId, client_secret: clientSecret }
    : (await host.anonymous.json('POST', configuration.registration_endpoint, registration)).json;
  const basic = client.client_secret && {
    authorization: `Basic ${btoa(`${client.client_id}:${client.client_secret}`)}`,
  };

  const { privateKey, publicKey } = await generateKeyPair('ES256');
  const header = { alg: 'ES256', typ: 'dpop+jwt', jwk: await exportJWK(publicKey) };
  const prove = (htm, url) =>
    new SignJWT({ htm, htu: url.split('?')[0], jti: unique() + unique() })
      .setIssuedAt()
      .setProtectedHeader(header)
      .sign(privateKey);
  const verifier = randomBytes(32).toString('hex');

  async function askForTokens(fields) {
    const body = String(new URLSearchParams({ client_id: client.client_id, ...fields }));
    const dpop = await prove('POST', configuration.token_endpoint);
    return host.anonymous.post(configuration.token_endpoint, body, { ...FORM, ...basic, dpop });
  }

  const app = {
    origin,
    client,
    configuration,
    authorizationUrl(parameters) {
      const query = {
        client_id: client.client_id,
        redirect_uri: redirectUri,
        response_type: 'code',
        scope: 'openid offline_access webid',
        prompt: 'consent',
        state: 'the state',
        code_challenge: sha256(verifier),
        code_challenge_method: 'S256',
        ...parameters,
      };
      return `${configuration.authorization_endpoint}?${new URLSearchParams(query)}`;
    },
    exchange: ({ leftFor }, fields) =>
      askForTokens({
        grant_type: 'authorization_code',
        code: leftFor.searchParams.get('code'),
        code_verifier: verifier,
        redirect_uri: redirectUri,
        ...fields,
      }),
    refresh: ({ refresh_token }) => askForTokens({ grant_type: 'refresh_token', refresh_token }),
    /** Gives the page on which the consent ended. `choice` is the fields of its form. */
    async consent(person, choice = { scope: 'pod' }) {
      const page = await person.open(app.authorizationUrl());
      return person.submit(page.url, 'answer', choice);
    },
    /** An agent with the app's tokens. It sends no Origin, so only the token shows which app it is. */
    async signIn(person, choice) {
      const end = await app.consent(person, choice);
      if (!end.leftFor) throw new Error(`Could not sign in: ${end.alert}`);
      return app.agentFrom(end, person.url);
    },
    async agentFrom(end, podUrl) {
      const tokens = (await app.exchange(end)).json;
      const sign = async (method, url) => ({
        authorization: `DPoP ${tokens.access_token}`,
        dpop: await prove(method, url),
      });
      return { ...agentOf(sessionOf(sign), podUrl), tokens };
    },
  };
  return app;
}

/** The consent form's fields for one folder. */
export function onlyFolder(folder, level = 'edit', more = {}) {
  return { scope: 'folders', folder, 'folder-level': level, ...more };
}

/** A new browser, with the page that signing in led to as `last`. */
export async function signedInAs(host, pod, password = PASSWORD) {
  const browser = browserOf(host);
  return { ...browser, last: await browser.submit('sign-in', 'sign-in', { pod, password, next: 'account' }) };
}
