import { createHash } from 'node:crypto';
import { build } from 'esbuild';

// esbuild makes a chunk for each set of lazy modules that share code, and every file that a cold start has to load
// costs it about as much as 10 kB of code. So those that the entry needs at once become one.

/** How esbuild writes an import of a chunk in minified code. */
const IMPORT = /import(?:\{([^}]*)\}from)?"\.\/(chunk-\w+\.mjs)";/g;

/** Both have the files' texts by their names. */
export async function withMergedChunks(
  files: Map<string, string>,
  entry: string,
): Promise<Map<string, string>> {
  const merged = new Set<string>();
  const follow = (name: string) => {
    for (const [, , chunk = ''] of importsOf(files.get(name)))
      if (!merged.has(chunk) && merged.add(chunk)) follow(chunk);
  };
  follow(entry);
  const order = importsOf(files.get(entry)).map(([, , chunk = '']) => chunk);
  const exported = new Map([...order, ...merged].map((chunk) => [chunk, new Set<string>()]));
  const aliasOf = (chunk: string, name: string) => `${name}_${[...merged].indexOf(chunk)}`;

  const others = [...files].filter(([name]) => !merged.has(name));
  for (const [, text] of others)
    for (const [, list, chunk = ''] of importsOf(text))
      for (const [name] of bindingsIn(list)) exported.get(chunk)?.add(name);
  const lines = [...exported].map(
    ([chunk, names]) =>
      `export{${[...names].map((name) => `${name} as ${aliasOf(chunk, name)}`)}}from"./${chunk}";`,
  );
  const text = await bundled(lines.join(''), (name) => (merged.has(name) ? files.get(name) : undefined));
  const whole = `start-${createHash('sha256').update(text).digest('hex').slice(0, 8)}.mjs`;

  const redirected = (statement: string, list: string | undefined, chunk: string) =>
    merged.has(chunk)
      ? `import{${bindingsIn(list).map(([name, local]) => `${aliasOf(chunk, name)} as ${local}`)}}from"./${whole}";`
      : statement;
  return new Map([
    [whole, text],
    ...others.map(([name, each]) => [name, each.replace(IMPORT, redirected)] as const),
  ]);
}

function importsOf(text = ''): RegExpExecArray[] {
  return [...text.matchAll(IMPORT)];
}

function bindingsIn(list: string | undefined): [name: string, local: string][] {
  return (list?.split(',') ?? []).map((binding) => {
    const [name = '', local = name] = binding.split(' as ');
    return [name, local];
  });
}

/** What `read` has no text for stays an import. */
async function bundled(contents: string, read: (name: string) => string | undefined): Promise<string> {
  const { outputFiles } = await build({
    stdin: { contents },
    bundle: true,
    minify: true,
    format: 'esm',
    platform: 'node',
    target: 'node24',
    write: false,
    plugins: [
      {
        name: 'chunks',
        setup({ onResolve, onLoad }) {
          onResolve({ filter: /./ }, ({ path }) =>
            read(path.slice(2)) === undefined
              ? { external: true }
              : { path: path.slice(2), namespace: 'chunk' },
          );
          onLoad({ filter: /./, namespace: 'chunk' }, ({ path }) => ({ contents: read(path) }));
        },
      },
    ],
  });
  return outputFiles[0]?.text ?? '';
}
