import { chmodSync, cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../bench/processes.ts';
import { daemon, env, runWith } from './shell.ts';

// There is no Docker here. Each stage of the Dockerfile is replayed in a folder that stands for its file system,
// with this machine's Node in place of the base image.

const linesOf = (file) => readFileSync(file, 'utf8').match(/^[^#\s].*/gm);
const CONTEXT = linesOf('.dockerignore').flatMap((line) => /^!(.*)/.exec(line)?.[1] ?? []);
const IMAGE_PATHS = /(?<=^|[ =])\/(?=opt\b|source\b|data\b|usr\/local\/bin\b)/g;
const isRoot = process.getuid() === 0;

async function replay(scratch) {
  const stages = {};
  let image;
  const inside = (text, { root } = image) => text.replace(IMAGE_PATHS, `${root}/`);
  const instructions = {
    FROM(text) {
      const name = / AS (\w+)/.exec(text)?.[1] ?? 'final';
      const root = join(scratch, name);
      mkdirSync(join(root, 'usr/local/bin'), { recursive: true });
      image = { root, env: { PATH: `${root}/usr/local/bin:${env.PATH}` } };
      stages[name] = image;
    },
    WORKDIR(text) {
      image.cwd = inside(text);
      mkdirSync(image.cwd, { recursive: true });
    },
    COPY(text) {
      const [, from, paths] = /^(?:--from=(\w+) )?(.*)/.exec(text);
      const sources = paths.split(' ');
      const target = resolve(image.cwd, sources.pop());
      if (from) return cpSync(inside(sources[0], stages[from]), target, { recursive: true });
      const names = sources[0] === '.' ? CONTEXT : sources;
      expect(CONTEXT).toEqual(expect.arrayContaining(names));
      for (const name of names) cpSync(name, join(target, basename(name)), { recursive: true });
    },
    RUN(text) {
      const command = inside(isRoot ? text : text.replace(/ -[og] \d+/g, ''));
      return runWith(
        { cwd: image.cwd, env: { ...env, npm_config_prefer_offline: 'true' } },
        'sh',
        '-c',
        command,
      );
    },
    ENV: (text) =>
      Object.assign(
        image.env,
        Object.fromEntries(
          inside(text)
            .split(' ')
            .map((pair) => pair.split('=')),
        ),
      ),
    USER: (text) => Object.assign(image, { user: text.split(':').map(Number) }),
    VOLUME: (text) => Object.assign(image, { volume: inside(text) }),
    EXPOSE: (text) => Object.assign(image, { port: text }),
    HEALTHCHECK: (text) => Object.assign(image, { health: JSON.parse(text.replace(/.*? CMD /, '')) }),
    ENTRYPOINT: (text) => Object.assign(image, { entry: JSON.parse(text) }),
    CMD: (text) => Object.assign(image, { command: JSON.parse(text) }),
  };
  for (const line of linesOf('Dockerfile')) {
    const [name, text] = line.split(/ (.*)/);
    await instructions[name](text);
  }
  // So that nothing can lean on an earlier stage.
  for (const stage of Object.values(stages)) if (stage !== image) rmSync(stage.root, { recursive: true });
  return image;
}

test("the Dockerfile's steps give a server that is not root, is healthy, and keeps its pods in its volume", async () => {
  const scratch = mkdtempSync(join(tmpdir(), 'stratopod-image-'));
  onTestFinished(() => rmSync(scratch, { recursive: true, force: true }));
  chmodSync(scratch, 0o755);
  const image = await replay(scratch);
  const [uid, gid] = image.user;
  expect(uid).toBeGreaterThan(0);
  expect(image.env).toMatchObject({
    STRATOPOD_DATA: image.volume,
    STRATOPOD_HOST: '0.0.0.0',
    STRATOPOD_PORT: image.port,
  });

  const port = String(await freePort());
  const container = {
    ...(isRoot && { uid, gid }),
    cwd: image.cwd,
    env: { ...image.env, STRATOPOD_HOST: '127.0.0.1', STRATOPOD_PORT: port },
  };
  const exec = (...args) => runWith(container, ...args);
  async function start() {
    const server = daemon(container, ...image.entry, ...image.command);
    onTestFinished(server.stop);
    await server.ready(() => exec(...image.health));
    return server;
  }

  const first = await start();
  const { url } = JSON.parse(await exec('stratopod', 'pod', 'create', 'alice'));
  await exec(
    'stratopod',
    'fetch',
    `${url}doc`,
    '-H',
    'Content-Type: application/ld+json',
    '-d',
    '{"urn:p": "kept"}',
  );
  expect(await first.stop()).toBe(0);
  await expect(exec(...image.health)).rejects.toMatchObject({ code: 1 });

  await start();
  expect(await exec('stratopod', 'query', url, 'SELECT ?o { ?s <urn:p> ?o }')).toBe('?o\n"kept"\n');
  expect(statSync(join(image.volume, 'store.mdb')).uid).toBe(isRoot ? uid : process.getuid());
});
