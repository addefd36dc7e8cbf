import fc from 'fast-check';
import { beforeAll, expect } from 'vitest';
import { valueKey } from '../../../shared/base/rdf/literal-value.ts';
import { aclFor } from '../../support/agent.ts';
import { useHost } from '../../support/host.ts';
import { newOwner } from '../../support/owner.ts';
import { newApp, onlyFolder } from '../../support/person.ts';
import { EVERYTHING, query, termOf } from '../../support/query.ts';
import { testAtSizes } from '../../support/sizes.ts';

// Random edits to one pod. After each round, what a query sees is compared with what the same caller can GET.

const FOLDERS = ['f/', 'f/a/', 'f/a/b é/', 'f/c/'];
const FILES = ['f/x', 'f/y', 'f/a/x', 'f/a/b é/x y', 'f/c/x', 'g'];
const RESOURCES = [...FOLDERS, ...FILES];
const RDF_TYPES = /turtle|ld\+json|n-triples/;

const host = useHost();
let owner, bob, callers;
beforeAll(async () => {
  const made = await newOwner(host);
  [owner, bob] = [{ ...made.owner, url: made.alice.url, webId: made.alice.webId }, await host.pod()];
  await owner.put('f/a/', '');
  const app = await (await newApp(host)).signIn(made.alice, onlyFolder('/f/a/', 'view'));
  callers = { owner, bob, anonymous: host.anonymous, app };
});

const object = fc.constantFrom(
  '<#it>',
  '<../up>',
  '<>',
  '<urn:shared>',
  '"a\\n\\"é😀"',
  '"x"@en-GB',
  '1.50',
  '7',
  '[ <urn:p> _:b ]',
  '_:b',
  '(1 2)',
);
const turtle = fc
  .array(fc.tuple(fc.constantFrom('<#it>', '<urn:shared>', '_:b'), object), { maxLength: 4 })
  .map((triples) => triples.map(([s, o]) => `${s} <urn:p> ${o} .`).join('\n'));
const content = fc.oneof(
  { weight: 3, arbitrary: turtle.map((text) => ['text/turtle', text]) },
  fc.constantFrom(
    ['application/ld+json', '{"@id":"#g","urn:p":{"urn:p":2},"@graph":{"@id":"urn:shared","urn:p":7}}'],
    ['application/n-triples', '<urn:shared> <urn:p> <urn:shared> .\n_:b <urn:p> "n" .'],
    ['text/plain', '<urn:plain> <urn:p> 1 .'],
  ),
);
const subject = fc.constantFrom('bob', 'anyone', 'signed in', 'group');
const rule = fc.record({
  who: subject,
  modes: fc.constantFrom('Read', 'Read', 'Append', 'Write Control'),
  only: fc.constantFrom(undefined, undefined, 'accessTo', 'default'),
});
const step = fc.oneof(
  { weight: 3, arbitrary: fc.tuple(fc.constant('put'), fc.constantFrom(...FILES), content) },
  fc.tuple(
    fc.constant('put'),
    fc.constantFrom(...FOLDERS, ...RESOURCES.map((path) => `${path}.meta`)),
    turtle.map((text) => ['text/turtle', text]),
  ),
  {
    weight: 3,
    arbitrary: fc.tuple(
      fc.constant('share'),
      fc.constantFrom(...FOLDERS, ...RESOURCES),
      fc.array(rule, { maxLength: 2 }),
    ),
  },
  fc.tuple(
    fc.constant('remove'),
    fc.constantFrom(...RESOURCES.flatMap((path) => [path, `${path}.acl`, `${path}.meta`])),
  ),
  fc.tuple(fc.constant('enrol'), fc.boolean()),
);

/** A step that the pod refuses, such as an ACL for nothing, is as good as any. */
const STEPS = {
  put: (path, [type, text]) => owner.put(path, text, { 'content-type': type }),
  remove: (path) => owner.delete(path),
  enrol: (isIn) =>
    owner.put('group', isIn ? `<#g> <http://www.w3.org/2006/vcard/ns#hasMember> <${bob.webId}>.` : ''),
  share(path, rules) {
    const subjects = {
      bob: { agent: bob.webId },
      anyone: { agentClass: 'foaf:Agent' },
      'signed in': { agentClass: 'acl:AuthenticatedAgent' },
      group: { group: `${owner.url}group#g` },
    };
    const all = [
      { agent: owner.webId, modes: 'Read Write Control' },
      ...rules.map(({ who, ...rest }) => ({ ...subjects[who], ...rest })),
    ];
    return owner.put(`${path}.acl`, aclFor(new URL(path, owner.url).href, ...all));
  },
};

const keyOf = (terms) =>
  terms.map((term) => (term.termType === 'BlankNode' ? '_' : valueKey(term))).join(' ');
const blanksIn = (terms) =>
  terms.filter(({ termType }) => termType === 'BlankNode').map(({ value }) => value);

/** The names of the graphs, their triples and their union. Blank nodes have no names to compare, so they are counted. */
function summarize(graphs) {
  const distinct = (triples) =>
    [...new Map(triples.map((terms) => [keyOf(terms) + blanksIn(terms), keyOf(terms)])).values()].sort();
  // A folder's description says nothing that the folder does not, and their blank nodes are the same ones.
  const all = [...graphs].flatMap(([url, triples]) => (url.endsWith('/.meta') ? [] : triples));
  const each = [...graphs].map(([url, triples]) => [url, distinct(triples)]);
  return {
    graphs: Object.fromEntries(each),
    union: distinct(all),
    blanks: new Set(all.flatMap(blanksIn)).size,
  };
}

async function byGet(caller, folder) {
  const graphs = new Map();
  const paths = RESOURCES.filter((path) => path.startsWith(folder)).flatMap((path) => [path, `${path}.meta`]);
  for (const url of paths.map((path) => new URL(path, owner.url).href)) {
    const reply = await caller.get(url, { accept: 'text/turtle' });
    if (reply.status === 200 && RDF_TYPES.test(reply.headers['content-type']))
      graphs.set(
        url,
        reply.quads().map(({ subject, predicate, object }) => [subject, predicate, object]),
      );
  }
  return summarize(graphs);
}

async function byQuery(caller, folder) {
  const rowsOf = async (text) => (await query(caller, owner, folder, text)).json.results.bindings;
  const termsOf = ({ s, p, o }) => [s, p, o].map(termOf);
  const graphs = new Map();
  for (const row of await rowsOf(EVERYTHING))
    graphs.set(row.g.value, [...(graphs.get(row.g.value) ?? []), ...(row.s ? [termsOf(row)] : [])]);
  return {
    ...summarize(graphs),
    union: (await rowsOf('SELECT * { ?s ?p ?o }')).map(termsOf).map(keyOf).sort(),
  };
}

testAtSizes("a query's dataset is exactly what GET gives its caller", [5, 15], async (runs) => {
  const compared = new Set();
  const round = fc.tuple(
    fc.array(step, { minLength: 3, maxLength: 8 }),
    fc.constantFrom('f/', 'f/', 'f/a/'),
    subject,
  );
  const rounds = fc.sample(round, {
    seed: Number(process.env.FUZZ_SEED ?? 1),
    numRuns: Number(process.env.FUZZ_RUNS ?? runs),
  });
  for (const [steps, folder, who] of rounds) {
    await STEPS.share(folder, [{ who, modes: 'Read' }]);
    for (const [name, ...args] of steps) await STEPS[name](...args);
    for (const [name, caller] of Object.entries(callers)) {
      const { status } = await caller.get(owner.url + folder);
      if (status !== 200) {
        expect((await query(caller, owner, folder, 'ASK {}')).status).toBe(status);
        continue;
      }
      const expected = await byGet(caller, folder);
      expect(await byQuery(caller, folder), `${name} in ${folder}`).toEqual(expected);
      const isPart =
        name !== 'owner' &&
        Object.keys(expected.graphs).length < Object.keys((await byGet(owner, folder)).graphs).length;
      compared.add(name).add(isPart ? 'a part' : 'all');
    }
  }
  expect([...compared].sort()).toEqual(['a part', 'all', 'anonymous', 'app', 'bob', 'owner']);
});
