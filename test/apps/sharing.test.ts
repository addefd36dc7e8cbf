import { overwriteFile, universalAccess } from '@inrupt/solid-client';
import { describe, expect, test } from 'vitest';
import { allowed } from '../support/owner.ts';
import { connect, require } from './library.ts';
import { useProvider } from './provider.ts';

const host = useProvider();

const LIBRARIES = {
  Bashlib: (url, webId, fetch) =>
    require('solid-bashlib').setPermissionsAcl(url, [{ type: 'agent', id: webId, read: true }], { fetch }),
  "Inrupt's library": (url, webId, fetch) =>
    universalAccess.setAgentAccess(url, webId, { read: true }, { fetch }),
};

describe.each(Object.keys(LIBRARIES))('with the default consent, %s', (name) => {
  test.each(['', 'public/', 'private/'])('shares a file in "%s", and the owner keeps it', async (home) => {
    const [{ pod, fetch, owner }, bob] = await Promise.all([connect(host), host.pod('bob')]);
    const url = `${pod}${home}notes/today.txt`;
    await overwriteFile(url, new Blob(['Rain']), { contentType: 'text/plain', fetch });
    await LIBRARIES[name](url, bob.webId, fetch);
    expect((await owner.get(`${url}.acl`)).text).toContain(bob.webId);
    expect([await allowed(bob, url), await allowed(owner, url), await allowed(host.anonymous, url)]).toEqual([
      'read',
      'read write append control',
      home === 'public/' ? 'read' : 401,
    ]);
  });
});
