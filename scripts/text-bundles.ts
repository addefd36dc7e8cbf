import { resolve } from 'node:path';
import { type BuildOptions, build, type Plugin } from 'esbuild';

// Lets the server import as text what runs elsewhere: `import text from './x.ts?bundled'` for a browser's script or
// style sheet, and `?worker` for a thread or a module of its tasks.

/** The JSON-LD library is always given its contexts. Its own way to fetch them would only slow each worker's start. */
const withoutHttpClient: Plugin = {
  name: 'without-http-client',
  setup({ onLoad }) {
    onLoad({ filter: /@digitalbazaar[/\\]http-client[/\\]/ }, () => ({ contents: '' }));
  },
};

const KINDS: Record<string, BuildOptions> = {
  '?bundled': { minify: true, format: 'esm' },
  '?worker': {
    platform: 'node',
    format: 'cjs',
    mainFields: ['module', 'main'],
    minify: true,
    plugins: [withoutHttpClient],
    loader: { '.wasm': 'binary' },
    // A package makes URLs from this that it never opens.
    define: { 'import.meta.url': '"file:///worker"' },
  },
};
const AS_TEXT = /\?(bundled|worker)$/;

function split(id: string): { path: string; suffix: string } {
  const at = id.search(AS_TEXT);
  return { path: id.slice(0, at), suffix: id.slice(at) };
}

/** Each bundle of a build, and each project of a test run, asks for the same texts. */
const modules = new Map<string, Promise<string>>();

function moduleOnce(file: { path: string; suffix: string }): Promise<string> {
  const module = modules.get(file.path) ?? moduleFor(file);
  modules.set(file.path, module);
  return module;
}

async function moduleFor({ path, suffix }: { path: string; suffix: string }): Promise<string> {
  const { outputFiles } = await build({
    ...KINDS[suffix],
    entryPoints: [path],
    bundle: true,
    target: 'es2022',
    write: false,
  });
  return `export default ${JSON.stringify(outputFiles[0]?.text)};`;
}

export const forEsbuild: Plugin = {
  name: 'text-bundles',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: AS_TEXT }, ({ resolveDir, path }) => split(resolve(resolveDir, path)));
    onLoad({ filter: /[/\\]browser[/\\]|(worker|tasks)\.ts$/ }, async (file) =>
      AS_TEXT.test(file.suffix) ? { contents: await moduleOnce(file), loader: 'js' } : undefined,
    );
  },
};

/** The module gets an id of its own, or Vite would treat a style sheet's as CSS. */
export const forVitest = {
  name: 'text-bundles',
  enforce: 'pre' as const,
  resolveId: (source: string, importer = '') =>
    AS_TEXT.test(source) ? `\0${encodeURIComponent(resolve(importer, '..', source))}.js` : undefined,
  load: (id: string) =>
    /^\0.*%3F(bundled|worker)\.js$/.test(id)
      ? moduleOnce(split(decodeURIComponent(id.slice(1, -3))))
      : undefined,
};
