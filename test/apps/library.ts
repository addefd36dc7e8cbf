import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { inject } from 'vitest';
import { newApp, newPerson, scriptOf } from '../support/person.ts';

export const require = createRequire(join(inject('libraries'), 'package.json'));
export const importModule = (name) => import(pathToFileURL(require.resolve(name)).href);

/** A `fetch` that signs in as a session does, and reaches one server only. */
export function fetchOf(session, baseUrl) {
  return async (input, init) => {
    const request = new Request(input, init);
    if (!request.url.startsWith(baseUrl)) throw new Error(`${request.url} is not on the provider.`);
    for (const [name, value] of Object.entries(await session.sign(request.method, request.url.split('#')[0])))
      request.headers.set(name, value);
    return fetch(request);
  };
}

/** A new pod, the `fetch` of an app that has the default consent, and the owner's script, to see what is stored. */
export async function connect(host) {
  const person = await newPerson(host);
  const { session } = await (await newApp(host)).signIn(person, { scope: 'own' });
  return {
    pod: person.url,
    webId: person.webId,
    fetch: fetchOf(session, host.baseUrl),
    owner: await scriptOf(person),
  };
}
