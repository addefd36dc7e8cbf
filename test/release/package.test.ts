import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll, beforeAll, describe, expect, inject, onTestFinished, test } from 'vitest';
import { freePort, startServer } from '../../bench/processes.ts';
import { env, install, run, runWith } from './shell.ts';

const scratch = mkdtempSync(join(tmpdir(), 'stratopod-package-'));
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

const versionOf = (name) =>
  `${name}@${JSON.parse(readFileSync(`node_modules/${name}/package.json`)).version}`;

const SOURCES = {
  'npm pack': () => inject('tarball'),
  // What is committed, not what is in the work tree.
  'a git URL': () => `git+file://${resolve('.')}`,
};

const APP = `import { App, Stack } from 'aws-cdk-lib';
import { PodProvider, type PodProviderProps } from 'stratopod';

const props: PodProviderProps = { signUp: 'closed' };
// @ts-expect-error: the props are typed
export const wrong: PodProviderProps = { signUp: 'sometimes' };
const app = new App({ outdir: 'assembly' });
new PodProvider(new Stack(app, 'Mine'), 'Pods', props);
app.synth();
`;

const MISUSE = `import { startProvider } from 'stratopod/testing';

// @ts-expect-error: the options are typed
const provider = await startProvider({ writeStatus: 200 });
// @ts-expect-error: and so is a pod
export const wrong: number = (await provider.createPod()).webId;
`;

describe.each(Object.keys(SOURCES))('installed elsewhere from %s', (source) => {
  const folder = join(scratch, source.replaceAll(' ', '-'));

  beforeAll(async () => {
    mkdirSync(folder);
    writeFileSync(join(folder, 'package.json'), '{"type": "module"}');
    const packages = [SOURCES[source](), versionOf('aws-cdk-lib'), versionOf('constructs')];
    await install(folder, ...packages);
  });

  test('stratopod serves a pod', async () => {
    const [program, port, data] = [
      join(folder, 'node_modules/.bin/stratopod'),
      await freePort(),
      join(folder, '.data'),
    ];
    const server = await startServer([program, 'serve', '--port', String(port), '--data', data], port);
    onTestFinished(server.stop);
    const url = `${server.baseUrl}demo/doc`;
    const write = () =>
      run(
        folder,
        program,
        'fetch',
        url,
        '-H',
        'Content-Type: application/ld+json',
        '-d',
        '{"urn:p": "packed"}',
      );
    await expect.poll(write, { timeout: 30_000 }).toBe('');
    expect(await run(folder, program, 'fetch', url, '-H', 'Accept: text/turtle')).toContain(
      '<urn:p> "packed"',
    );
    expect(await run(folder, program, 'query', `${server.baseUrl}demo/`, 'SELECT ?o { ?s <urn:p> ?o }')).toBe(
      '?o\n"packed"\n',
    );
  });

  test("the manual's test of an app compiles, passes under Vitest, and leaves nothing behind", async () => {
    const manual = readFileSync(join(folder, 'node_modules/stratopod/docs/testing.md'), 'utf8');
    writeFileSync(join(folder, 'notes.test.ts'), /```ts\n(.*?)```/s.exec(manual)[1]);
    writeFileSync(join(folder, 'misuse.ts'), MISUSE);
    symlinkSync(resolve('node_modules/vitest'), join(folder, 'node_modules/vitest'));
    const flags = '--noEmit --strict --skipLibCheck --module nodenext'.split(' ');
    await run(folder, resolve('node_modules/.bin/tsc'), ...flags, 'notes.test.ts', 'misuse.ts');

    const TMPDIR = mkdtempSync(join(scratch, 'tmp-'));
    const vitest = [resolve('node_modules/.bin/vitest'), 'run', '--reporter=json'];
    const report = JSON.parse(await runWith({ cwd: folder, env: { ...env, TMPDIR } }, ...vitest));
    expect(report).toMatchObject({ numPassedTests: 1, numFailedTests: 0 });
    expect(readdirSync(TMPDIR).filter((name) => name.includes('stratopod'))).toEqual([]);
  });

  test('another CDK app compiles against PodProvider and synthesises it', async () => {
    writeFileSync(join(folder, 'app.ts'), APP);
    await run(
      folder,
      resolve('node_modules/.bin/tsc'),
      '--strict',
      '--skipLibCheck',
      '--module',
      'nodenext',
      'app.ts',
    );
    await run(folder, process.execPath, 'app.js');
    const { Resources } = JSON.parse(readFileSync(join(folder, 'assembly/Mine.template.json')));
    expect(Object.values(Resources).filter(({ Type }) => Type === 'AWS::Lambda::Function')).toHaveLength(7);
  });
});
