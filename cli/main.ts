#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Failure, runCommand } from './failure.ts';

type Command = (args: string[]) => Promise<void>;

/** Each is loaded only when it is run, so that the server starts quickly. */
const COMMANDS: Record<string, [summary: string, load: () => Promise<Command>]> = {
  serve: ['Run a provider on this machine', async () => (await import('./commands/serve.ts')).serve],
  pod: ['Create and manage pods, as the operator', async () => (await import('./commands/pod.ts')).pod],
  fetch: [
    'Send a request with credentials, like curl',
    async () => (await import('./commands/fetch.ts')).fetch,
  ],
  query: ['Run a SPARQL query over a folder', async () => (await import('./commands/query.ts')).query],
  search: ['Search files by name and text', async () => (await import('./commands/search.ts')).search],
  link: ['Share a file or a folder by a link', async () => (await import('./commands/link.ts')).link],
  history: ['List or erase past versions', async () => (await import('./commands/history.ts')).history],
  restore: [
    'Restore a document or a folder to an earlier time',
    async () => (await import('./commands/history.ts')).restore,
  ],
  export: ['Save a pod as a tar archive', async () => (await import('./commands/export.ts')).exportPod],
  import: [
    "Fill a pod from an archive, or from another server's folder",
    async () => (await import('./commands/import.ts')).importPod,
  ],
  'import-server': [
    'Take over the pods and accounts of another Solid server, or of a data folder',
    async () => (await import('./commands/import-server.ts')).importServer,
  ],
  backup: [
    'Copy a data folder, while its server runs',
    async () => (await import('./commands/backup.ts')).backup,
  ],
  check: [
    'Look for damage in the store, and repair its counts',
    async () => (await import('./commands/check.ts')).check,
  ],
  smoke: [
    'Check a live deployment in a scratch pod',
    async () => (await import('./commands/smoke.ts')).smoke,
  ],
};

const USAGE = [
  'stratopod COMMAND [options]\n',
  ...Object.entries(COMMANDS).map(([name, [summary]]) => `  ${name.padEnd(15)}${summary}`),
  '\nEach command takes --help.',
].join('\n');

await runCommand(async () => {
  const [first = 'help', ...rest] = process.argv.slice(2);
  if (first === '--version')
    return console.log(createRequire(import.meta.url)('stratopod/package.json').version);
  const [name, args] = ['--help', '-h', 'help'].includes(first) ? [rest[0], ['--help']] : [first, rest];
  if (name === undefined) return console.log(USAGE);
  const [, load] = (Object.hasOwn(COMMANDS, name) && COMMANDS[name]) || [];
  if (!load) throw new Failure(`There is no command "${name}". See "stratopod --help".`);
  await (await load())(args);
});
