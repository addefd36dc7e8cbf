import { JSON_TYPE } from '../support/agent.ts';
import { assistantCaller, linkCaller, useTool } from './callers.ts';
import { isFolder, knownPaths, livePaths } from './model.ts';

// Steps, as in steps.ts, for those who are in no ACL: the holder of a link, and an assistant.

/** A pod has one at a time, so this ends the one that there is. */
export function link(run, path = run.random.pick(livePaths(run))) {
  const { pod, callers, random } = run;
  const links = run.urlOf('/.pod/links');
  if (pod.link) {
    const send = () => callers.owner.ask(`${links}/${pod.link.id}`, { method: 'DELETE' });
    return {
      name: 'the link is ended',
      keepsContent: true,
      send,
      afterwards: () => Object.assign(pod, { link: undefined }),
    };
  }
  // One that is created while its thing is on its way may end with the move.
  if (!path || run.job) return undefined;
  const level = random.pick(['view', 'view', 'edit', ...(isFolder(path) ? ['add'] : [])]);
  return {
    name: `a link to ${level} ${path} is opened`,
    keepsContent: true,
    async send() {
      const reply = await callers.owner.ask(links, {
        method: 'POST',
        headers: JSON_TYPE,
        body: JSON.stringify({ path, level }),
      });
      if (reply.status !== 201) return reply;
      callers.link = await linkCaller(run.host, reply.json.url);
      pod.link = { id: reply.json.id, level, lives: new Set([pod.things.get(path).life]) };
      return reply;
    },
  };
}

/** Connects the assistant, or revokes it. */
export function assist(run) {
  const { pod, callers, random, alice, app } = run;
  if (pod.assistant) {
    return {
      name: 'the assistant is revoked',
      keepsContent: true,
      send: () =>
        callers.console.submit(run.pageOf('apps'), {
          action: 'revoke',
          origin: `assistant:${app.origin}/${app.client.client_id}`,
        }),
      afterwards() {
        pod.assistant = undefined;
        Object.assign(callers, {
          assistant: undefined,
          dismissed: assistantCaller(run.assistantAgent, 'nobody'),
        });
      },
    };
  }
  const folders = ['/', ...livePaths(run)].filter((path) => isFolder(path) && random.chance(0.4));
  const writes = random.chance(0.7);
  if (folders.length === 0 || folders.some((path) => pod.isBlocked(path))) return undefined;
  return {
    name: `the assistant gets ${folders}${writes ? ', to write too' : ''}`,
    keepsContent: true,
    async send() {
      const page = await alice.open(app.authorizationUrl({ resource: run.urlOf('/.pod/mcp') }));
      const end = await alice.submit(page.url, 'answer', { use: folders, write: writes ? 'yes' : 'no' });
      run.assistantAgent = await app.agentFrom(end, alice.url);
      callers.assistant = assistantCaller(run.assistantAgent);
      return { status: 200 };
    },
    afterwards: () => Object.assign(pod, { assistant: { folders, writes } }),
  };
}

export function assistantWrites(
  run,
  path = run.random.pick(knownPaths(run).filter((each) => !isFolder(each))),
) {
  const { pod, callers } = run;
  if (!path || !callers.assistant) return undefined;
  const marker = run.newMarker();
  return {
    name: `the assistant writes ${marker} to ${path}`,
    isAllowed: pod.may('assistant', 'write', path) && !pod.isBlocked(path),
    async send() {
      const [, version] =
        /"version":"(\w+)/.exec((await useTool(run, callers.assistant, 'fetch', { id: path })).text) ?? [];
      return useTool(run, callers.assistant, 'write', {
        id: path,
        text: `<#it> <urn:marker> "${marker}".`,
        version,
      });
    },
    becomes: (change) => (change.path === path ? { content: { marker } } : {}),
  };
}
