import { DataFactory } from 'n3';
import { describe, expect, test } from 'vitest';
import { CONTAINS, share } from '../support/agent.ts';
import { connect, importModule, require } from './library.ts';
import { useProvider } from './provider.ts';

const NAME = 'https://schema.org/name';
const LABEL = 'http://www.w3.org/2000/01/rdf-schema#label';

describe('with the default settings', () => {
  const host = useProvider();

  test('soukai-solid keeps a named folder and a model in it', async () => {
    const { pod, fetch, owner } = await connect(host);
    const { bootModels, FieldType, setEngine } = await importModule('soukai');
    const { bootSolidModels, SolidContainer, SolidEngine, SolidModel } = await importModule('soukai-solid');
    class Movie extends SolidModel {
      static rdfContext = 'https://schema.org/';
      static rdfsClass = 'Movie';
      static fields = { name: FieldType.String };
    }
    bootSolidModels();
    bootModels({ Movie });
    setEngine(new SolidEngine(fetch));

    const { url } = await SolidContainer.at(pod).create({ url: `${pod}movies/`, name: 'Movies' });
    const folder = await SolidContainer.find(url);
    expect(folder.name).toBe('Movies');
    await folder.update({ name: 'Films' });
    expect((await owner.get(url)).objects(LABEL)).toEqual(['Films']);

    await Movie.at(url).create({ name: 'Metropolis' });
    const [movie] = await Movie.from(url).all();
    await movie.update({ name: 'Nosferatu' });
    expect((await owner.get(movie.getDocumentUrl())).objects(NAME)).toEqual(['Nosferatu']);

    await movie.delete();
    expect((await owner.get(url)).objects(CONTAINS)).toEqual([]);
    await (await SolidContainer.find(url)).delete();
    expect((await owner.get(url)).status).toBe(404);
  });

  test('solid-file-client writes a file, copies and moves it with its sharing, and deletes a tree', async () => {
    const { pod, fetch, owner } = await connect(host);
    const files = new (require('solid-file-client'))({ fetch });
    await files.createFolder(`${pod}papers/`);
    await files.createFile(`${pod}papers/draft.txt`, 'One', 'text/plain');
    await files.putFile(`${pod}papers/draft.txt`, 'Two', 'text/plain');
    await share(owner, 'papers/draft.txt', { agentClass: 'foaf:Agent', modes: 'Read' });

    await files.copyFile(`${pod}papers/draft.txt`, `${pod}papers/old/copy.txt`);
    await files.move(`${pod}papers/draft.txt`, `${pod}papers/final.txt`);
    for (const path of ['old/copy.txt', 'final.txt']) {
      expect((await host.anonymous.get(`${pod}papers/${path}`)).text).toBe('Two');
    }
    const listing = await files.readFolder(`${pod}papers/`);
    expect([...listing.folders, ...listing.files].map(({ name }) => name)).toEqual(['old', 'final.txt']);

    await files.deleteFolder(`${pod}papers/`);
    expect((await owner.get('papers/')).status).toBe(404);
  });

  test('Comunica makes a document by an update, changes it, queries it and empties it', async () => {
    const { pod, webId, fetch, owner } = await connect(host);
    const engine = new (require('@comunica/query-sparql-solid').QueryEngine)();
    const url = `${pod}books/list`;
    const context = () => ({
      sources: [url],
      '@comunica/actor-http-inrupt-solid-client-authn:session': { fetch, info: { isLoggedIn: true, webId } },
    });
    async function update(text) {
      await engine.queryVoid(text, { ...context(), destination: url });
      await engine.invalidateHttpCache();
      return (await owner.get(url)).objects(NAME);
    }

    expect(await update(`INSERT DATA { <${url}#it> <${NAME}> "Emma" }`)).toEqual(['Emma']);
    const rename = `DELETE { ?s <${NAME}> ?o } INSERT { ?s <${NAME}> "Persuasion" } WHERE { ?s <${NAME}> ?o }`;
    expect(await update(rename)).toEqual(['Persuasion']);
    const rows = await (await engine.queryBindings('SELECT ?o { ?s ?p ?o }', context())).toArray();
    expect(rows.map((row) => row.get('o').value)).toEqual(['Persuasion']);
    expect(await update('DELETE WHERE { ?s ?p ?o }')).toEqual([]);
  });

  test("Comunica recognises a folder's endpoint, queries it, and joins it with a document", async () => {
    const { pod, webId, fetch } = await connect(host);
    const engine = new (require('@comunica/query-sparql-solid').QueryEngine)();
    const put = (path, body) =>
      fetch(pod + path, { method: 'PUT', headers: { 'content-type': 'text/turtle' }, body });
    for (const name of ['Emma', 'Persuasion']) await put(`books/${name}`, `<#it> <${NAME}> "${name}".`);
    await put('lists/read', '<#it> <urn:has> <../books/Emma#it>.');
    const session = { fetch, info: { isLoggedIn: true, webId } };
    const over = (...sources) => ({
      sources,
      '@comunica/actor-http-inrupt-solid-client-authn:session': session,
    });
    const names = async (where, context) =>
      (
        await (
          await engine.queryBindings(`SELECT ?n { ${where} ?b <${NAME}> ?n } ORDER BY ?n`, context)
        ).toArray()
      ).map((row) => row.get('n').value);

    const endpoint = `${pod}.pod/sparql/books/`;
    expect(await names('', over(endpoint))).toEqual(['Emma', 'Persuasion']);
    expect(await names('', over({ type: 'sparql', value: endpoint }))).toEqual(['Emma', 'Persuasion']);
    expect(await names('?list <urn:has> ?b.', over(endpoint, `${pod}lists/read`))).toEqual(['Emma']);
    expect(await engine.queryBoolean(`ASK { ?b <${NAME}> "Emma" }`, over(endpoint))).toBe(true);
    expect(
      await (await engine.queryQuads(`CONSTRUCT WHERE { ?b <${NAME}> ?n }`, over(endpoint))).toArray(),
    ).toHaveLength(2);
  });
});

describe('with writeStatus 205', () => {
  const host = useProvider({ writeStatus: 205 });

  test('LDO finds the pod, edits a document, overwrites a file and deletes a tree', async () => {
    const { webId, fetch, owner } = await connect(host);
    // Its CommonJS build does not load.
    const { createSolidLdoDataset, getStorageFromWebId } = await importModule(
      './node_modules/@ldo/connected-solid/dist/esm/index.js',
    );
    const { literal, namedNode, quad } = DataFactory;
    const dataset = createSolidLdoDataset();
    dataset.setContext('solid', { fetch });
    async function done(work) {
      const result = await work;
      if (result.isError) throw result;
      return result;
    }

    const [root] = (await done(getStorageFromWebId(webId, dataset))).storageContainers;
    const { resource: folder } = await done(root.createChildIfAbsent('posts/'));
    const { resource: post } = await done(folder.createChildAndOverwrite('first.ttl'));
    const named = (name) =>
      quad(namedNode(`${post.uri}#it`), namedNode(NAME), literal(name), namedNode(post.uri));
    await done(dataset.startTransaction().add(named('Draft')).commitToRemote());
    await done(dataset.startTransaction().delete(named('Draft')).add(named('Final')).commitToRemote());
    expect((await owner.get(post.uri)).objects(NAME)).toEqual(['Final']);

    for (const text of ['One', 'Two']) {
      await done(folder.uploadChildAndOverwrite('note.txt', new Blob([text]), 'text/plain'));
    }
    expect((await owner.get('posts/note.txt')).text).toBe('Two');
    await done(folder.delete());
    expect((await owner.get('posts/')).status).toBe(404);
  });
});
