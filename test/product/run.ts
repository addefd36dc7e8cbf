import { setTimeout as sleep } from 'node:timers/promises';
import { mapConcurrently } from '../../shared/base/collections.ts';
import { MINUTE } from '../../shared/base/system.ts';
import { budgetKey } from '../../shared/model/items/marks.ts';
import { networkOf } from '../../shared/provider/accounts/throttle.ts';
import { seededRandom } from '../simulation/random.ts';
import { newPerson } from '../support/person.ts';
import { ownersOf } from './callers.ts';
import { knownPaths, livePaths, markersOf, Pod, parentOf } from './model.ts';
import { assist, link } from './outsider-steps.ts';
import { READS, READS_OF_THE_PAST, tool, WRITES } from './probes.ts';
import { LONG_STEPS, STEPS, STEPS_BESIDE_A_JOB, setTeam, write, writeAcl } from './steps.ts';

const STEPS_IN_A_RUN = 24;
const MARKER = /mark\d+x/g;

/** One seeded run in a new pod. It throws the first fault, with all that led to it. `world.seen` counts what it did. */
export async function runProduct(world, seed) {
  const run = await newRun(world, seed);
  count(run, 'run');
  try {
    await furnish(run);
    for (let turn = 0; turn < STEPS_IN_A_RUN; turn++) await takeStep(run);
    // Every route is tried once, for some runs with a job still half done.
    const isHalfDone = run.job && run.random.chance(0.5);
    if (isHalfDone) await tryEveryRoute(run);
    while (run.job) await advanceJob(run, Number.POSITIVE_INFINITY);
    if (!isHalfDone) await tryEveryRoute(run);
    await lookAt(run, [...run.pod.history.keys()], ['bob', 'carol', 'app', 'anonymous', 'owner']);
  } catch (error) {
    world.watch.allow(Number.POSITIVE_INFINITY, true);
    await run.job?.reply.catch(() => {});
    throw Object.assign(error, { message: [`Seed ${seed}: ${error.message}`, ...run.log].join('\n  ') });
  }
}

async function newRun(world, seed) {
  const { host, watch } = world;
  // The probes of the forms are wrong passwords, and all runs come from one network.
  await host.provider.store.removeAll([
    budgetKey(`guesses##${networkOf('127.0.0.1')}`, Math.floor(Date.now() / (15 * MINUTE))),
  ]);
  const alice = await newPerson(host);
  watch.pod = alice.name;
  watch.changes.length = 0;
  let markers = 0;
  return {
    ...world,
    ...{ alice, pod: new Pod(), random: seededRandom(seed), log: [], versions: {}, latest: 0 },
    callers: { ...world.callers, ...(await ownersOf(host, alice)) },
    newMarker: () => `mark${++markers}x`,
    urlOf: (path) => alice.url + path.slice(1),
    pageOf: (name) => `${host.baseUrl}.account/${name}`,
  };
}

async function furnish(run) {
  const { random, callers } = run;
  await perform(run, setTeam(run, true));
  for (const path of ['/a/x', '/a/y.ttl', '/a/index.html', '/a/s/x', '/a/s/y.ttl', '/b/z.md'])
    await perform(run, write(run, path, callers.owner));
  for (const path of livePaths(run))
    if (random.chance(path.length === 3 ? 0.8 : 0.5)) await perform(run, writeAcl(run, path, callers.owner));
  for (const step of [link(run), assist(run)]) if (step) await perform(run, step);
}

async function takeStep(run) {
  const { random } = run;
  if (run.job && random.chance(0.3)) return advanceJob(run, 1 + random.below(4));
  const step = random.pick(run.job ? STEPS_BESIDE_A_JOB : random.chance(0.4) ? LONG_STEPS : STEPS)(run);
  if (!step) return undefined;
  if (!step.places || random.chance(0.25)) return perform(run, step);
  run.log.push(`It begins: ${step.name}`);
  const still = run.watch.allow(1 + random.below(3));
  const reply = step.send(run.watch.port).finally(run.watch.runJobs);
  run.job = { ...step, reply };
  return awaitJob(run, still);
}

function advanceJob(run, commits) {
  const { isStale } = run.job;
  run.job.isStale = false;
  run.log.push('It goes on');
  return awaitJob(run, run.watch.allow(commits, isStale));
}

async function awaitJob(run, still) {
  const { job } = run;
  const reply = await Promise.race([job.reply, still]);
  const paths = absorb(run, job);
  if (reply) {
    run.job = undefined;
    run.log.push(`It ends: ${reply.status}`);
    check(reply.status < 500, `the job failed: ${reply.text}`);
  } else count(run, 'job left half done');
  await lookAt(run, paths);
}

async function perform(run, step) {
  const { watch, job } = run;
  // So that the changes of different steps have different times.
  while (Date.now() <= run.latest + 1) await sleep(1);
  const accessChanges = watch.accessChanges;
  const reply = await step.send();
  run.log.push(`${step.name}: ${reply.outcome ?? reply.status}`);
  check(reply.status < 500, `the server failed: ${reply.text}`);
  const isRefused = reply.status >= 400;
  check(isRefused || step.isAllowed !== false, 'that should have been refused');
  const isUnchanged = watch.changes.length === 0 && watch.accessChanges === accessChanges;
  check(!isRefused || isUnchanged || step.mayBePartial, 'a refused request changed something');
  if (job && !step.keepsContent) job.isStale = true;
  const paths = absorb(run, step);
  if (!isRefused) step.afterwards?.();
  count(run, isRefused ? 'step refused' : 'step done');
  await lookAt(run, paths);
}

/** Tells the model of the commits since the last time, and gives their paths. */
function absorb(run, step) {
  const changes = run.watch.changes.splice(0);
  for (const change of changes) {
    run.log.push(`    ${change.at} ${change.path} ${JSON.stringify(change.actions)}`);
    check(step.allows?.(change) ?? true, `${change.path} should not have changed`);
    const before = run.pod.things.get(change.path);
    const wanted = change.actions.content === 'delete' ? undefined : step.becomes(change);
    run.pod.apply(change, wanted, step.brings?.(change)?.id);
    step.afterEach?.(change, before);
    run.latest = Math.max(run.latest, change.at);
  }
  run.versions = {};
  return changes.map(({ path }) => path);
}

/** A GET must show what the caller may read, and nothing else. Without `names`, one caller looks at one of the paths. */
async function lookAt(run, paths, names) {
  const { pod, random } = run;
  for (const path of names || paths.length === 0 ? paths : [random.pick(paths)]) {
    for (const caller of (names ?? [random.pick(['bob', 'bob', 'carol', 'app'])]).flatMap(
      (name) => run.callers[name] ?? [],
    )) {
      const thing = pod.things.get(path);
      const mayRead = thing && !pod.isBlocked(path) && pod.may(caller.who, 'read', path);
      if (!thing?.content?.marker && !thing?.description) continue;
      const texts = await tryRoute(run, 'GET resource', READS['GET resource'], caller, path);
      if (thing.description)
        texts.push(...(await tryRoute(run, 'GET resource', READS['GET resource'], caller, `${path}.meta`)));
      for (const marker of mayRead ? markersOf(thing) : [])
        check(texts.join().includes(marker), `${caller.name} does not find ${marker} at ${path}`);
    }
    await lookAsOutsiders(run, path);
    if (run.callers.app) await lookAtAcl(run, run.callers.app, random.pick([path, parentOf(path), '/']));
    const guest = run.callers[random.pick(['bob', 'bob', 'carol'])];
    if (pod.may(guest.who, 'control', path))
      await tryRoute(run, 'GET resource ?timemap', READS_OF_THE_PAST['GET resource ?timemap'], guest, path);
  }
}

async function lookAsOutsiders(run, path) {
  const [name, caller] = run.random.pick([
    ['GET .account/content', run.callers.link],
    ['POST .pod/mcp', run.callers.assistant],
  ]);
  if (caller) await tryRoute(run, name, name === 'POST .pod/mcp' ? tool('fetch') : READS[name], caller, path);
}

async function lookAtAcl(run, caller, path) {
  const { status } = await caller.ask(`${run.urlOf(path)}.acl`);
  check(status !== 200 || run.pod.maySeeAcl(caller.who, path), `${caller.name} is shown the ACL of ${path}`);
}

async function tryEveryRoute(run) {
  const { random, pod, watch } = run;
  const callers = Object.values(run.callers).filter(Boolean);
  const accessChanges = watch.accessChanges;
  const tries = [];
  for (const [name, probe] of Object.entries({ ...READS, ...READS_OF_THE_PAST }))
    for (const caller of callers) tries.push([name, probe, caller, random.pick(knownPaths(run))]);
  for (const [name, probe] of Object.entries(WRITES)) {
    const path = random.pick(knownPaths(run));
    // An assistant is nobody outside its tools. Another owner's forms would work, on their own pod.
    const able = ({ who, name: kind }) =>
      [who, 'nobody'].some((each) => pod.may(each, 'append', path)) || kind.startsWith('another');
    const caller = random.pick(callers.filter((each) => !able(each)));
    if (caller) tries.push([name, probe, caller, path]);
  }
  const isOperatorsOwn = ([name, , caller]) =>
    caller.who === 'operator' && name in WRITES && name.includes('.admin');
  await mapConcurrently(
    tries.filter((each) => !isOperatorsOwn(each)),
    8,
    (each) => tryRoute(run, ...each),
  );
  check(
    watch.changes.length === 0 && watch.accessChanges === accessChanges,
    `a read or a refusal made ${JSON.stringify(watch.changes[0])}`,
  );
}

async function tryRoute(run, name, probe, caller, path) {
  const replies = [await probe(run, caller, path)].flat();
  const texts = replies.map(({ headers, text }) => JSON.stringify(headers) + text);
  const shown = new Set(texts.join().match(MARKER));
  // The operator's token opens the export, an assistant's the tools, and neither anything else.
  const opens = { operator: '.admin', assistant: '.pod/mcp' }[caller.who] ?? '';
  const who = name.includes(opens) ? caller.who : 'nobody';
  const visible = shown.size > 0 && run.pod.visibleTo(who, { withPast: name in READS_OF_THE_PAST });
  for (const marker of shown)
    check(visible.has(marker), `${caller.name} is shown ${marker} by ${name} for ${path}`);
  for (const { status, text } of replies)
    check(status < 500, `${name} for ${path} failed for ${caller.name}: ${text}`);
  if (shown.size > 0) count(run, name);
  if (shown.size > 0) count(run, `shown to ${caller.name}`);
  return texts;
}

function count({ seen }, what) {
  seen[what] = (seen[what] ?? 0) + 1;
}

function check(holds, fault) {
  if (!holds) throw new Error(fault);
}
