import { mapConcurrently } from '../../base/collections.ts';
import type { Item } from '../../base/storage/table.ts';
import { MINUTE, SECOND } from '../../base/system.ts';
import { existingPod } from '../../core/read/pod.ts';
import { walk } from '../../core/read/walk.ts';
import { BODIES_PREFIX, parseBodyKey } from '../../model/items/body.ts';
import { changeId, changesBelow, snapshotOf } from '../../model/items/change.ts';
import { epochIn } from '../../model/items/epoch.ts';
import { journalKey } from '../../model/items/journal.ts';
import type { Pod } from '../../model/items/pod.ts';
import { isArriving, podKey } from '../../model/items/pod.ts';
import type { Node } from '../../model/items/resource.ts';
import { sizeOf } from '../../model/items/resource.ts';
import type { Provider } from '../../model/provider.ts';
import { account, fedChangeOf } from '../../protocol/history/accounting.ts';
import { Cursors } from '../../protocol/transfer/cursors.ts';
import { pointedToByNothing } from '../pods/unclaimed.ts';
import type { CheckStep, Finding } from './findings.ts';
import { checkResource, lostParts } from './resources.ts';
import { accountTears } from './torn/account.ts';
import { claimTears } from './torn/claims.ts';
import { epochBesideTree, epochTears } from './torn/epochs.ts';
import { unrecordedDeletions, unrecordedStates } from './torn/gaps.ts';
import { appTears, blockTears, linkTears } from './torn/record.ts';
import { sharingTears } from './torn/sharing.ts';
import { findingsOf } from './torn/tears.ts';
import { emptyStrayTears, recordTears, seedTears, strayTears } from './torn/tree.ts';
import { resumeUnfinished } from './unfinished.ts';

const STEP = { time: 10 * SECOND, findings: 500 };
const PAGE = 100;
/** A change that the feed has not counted after this long is taken for one that it has lost. */
const FEED_TIME = 5 * MINUTE;

interface Usage {
  bytes: number;
  resources: number;
}

interface State {
  started: number;
  stage: number;
  after?: string;
  /** What the resources so far add up to. */
  sum: Usage;
  /** What the feed had counted at the start. If it is the same at the end, and nothing waits, the sum is of one moment. */
  fed: string;
  isBusy?: true;
  isArriving?: boolean;
  /** The latest epoch that the resources so far carry. */
  epoch?: number;
}

interface Check {
  provider: Provider;
  pod: string;
  record: Item<Pod>;
  mend: boolean;
  state: State;
  findings: Finding[];
}

/** Each does a page, and gives the place to go on from unless it was the last. */
const STAGES: ((check: Check) => Promise<string | undefined>)[] = [
  checkTree,
  checkHistory,
  checkUsage,
  checkBodies,
];

const cursors = new Cursors<State>('check');

/** Compares what a pod's records say with what is there, while the pod stays open. With `mend`, it puts counts right and repairs torn commits. */
export async function checkPod(
  provider: Provider,
  pod: string,
  mend: boolean,
  cursor?: string,
): Promise<CheckStep> {
  const { system } = provider;
  const deadline = system.now() + STEP.time;
  const { fed, record } = await feedOf(provider, pod);
  const state = cursor
    ? await cursors.read(provider, pod, cursor)
    : {
        started: system.now(),
        stage: 0,
        sum: { bytes: 0, resources: 0 },
        fed,
        isArriving: isArriving(record.data),
      };
  const stages = state.isArriving ? [checkArriving] : STAGES;
  const findings = cursor || state.isArriving ? [] : await checkRecord(provider, record, mend);
  for (let stage = stages[state.stage]; stage; stage = stages[state.stage]) {
    state.after = await stage({ provider, pod, record, mend, state, findings });
    if (state.after === undefined) state.stage++;
    if (stages[state.stage] && (system.now() >= deadline || findings.length >= STEP.findings))
      return { findings, cursor: await cursors.issue(provider, pod, state) };
  }
  // Last, so that it goes on in a pod that is whole.
  if (mend) findings.push(...(await resumeUnfinished(provider, pod)));
  return { findings };
}

async function feedOf({ store }: Provider, pod: string) {
  const record = existingPod(pod, await store.get(podKey(pod)));
  const { bytes = 0, resources = 0 } = record.counters;
  const [latest] = await store.list({ within: journalKey(pod), reverse: true, limit: 1 });
  return { record, usage: { bytes, resources }, fed: `${bytes} ${resources} ${latest?.sk}` };
}

/** The epochs come first, because other repairs are changes of access. */
async function checkRecord(provider: Provider, record: Item<Pod>, mend: boolean): Promise<Finding[]> {
  const { name } = record.data;
  const findings: Finding[] = [];
  for (const look of [
    async () => epochTears(provider, name, await epochBesideTree(provider, name)),
    () => accountTears(provider, name),
    () => linkTears(provider, record),
    () => appTears(provider, name),
    () => blockTears(provider, name),
    () => sharingTears(provider, name),
    () => seedTears(provider, record.data),
    () => emptyStrayTears(provider, record.data),
  ])
    findings.push(...(await findingsOf(await look(), mend)));
  return findings;
}

async function nextNodes({ provider, pod, state }: Check): Promise<Node[]> {
  const nodes: Node[] = [];
  for await (const node of walk(provider, pod, state.after, '/', { trustCounts: false }))
    if (nodes.push(node) === PAGE) break;
  return nodes;
}

/** What has yet to come would look torn, and a repair would take its place. But with torn epochs, it could never come. */
async function checkArriving(check: Check): Promise<string | undefined> {
  const { provider, pod, mend, state, findings } = check;
  const nodes = await nextNodes(check);
  state.epoch = Math.max(state.epoch ?? (await epochBesideTree(provider, pod)), ...nodes.map(epochIn));
  findings.push(...(await findingsOf(await epochTears(provider, pod, state.epoch), mend)));
  if (nodes.length === PAGE) return nodes.at(-1)?.path;
  const detail = 'It is still being moved here, so it was not checked.';
  findings.push({ kind: 'arriving', where: provider.site.podUrl(pod), detail });
  return undefined;
}

async function checkTree(check: Check): Promise<string | undefined> {
  const { provider, pod, mend, state, findings } = check;
  const nodes = await nextNodes(check);
  findings.push(
    ...(await mapConcurrently(nodes, 8, (node) => checkResource(provider, pod, node, mend))).flat(),
  );
  for (const { resource } of nodes) state.sum.bytes += sizeOf(resource);
  state.sum.resources += nodes.length;
  state.epoch = Math.max(state.epoch ?? 0, ...nodes.map(epochIn));
  const states = nodes.map((node) => ({ path: node.path, state: snapshotOf(node) }));
  // The epochs come first here too.
  for (const look of [
    () => epochTears(provider, pod, state.epoch ?? 0),
    () => claimTears(provider, pod, nodes),
    () => unrecordedStates(provider, pod, states),
  ])
    findings.push(...(await findingsOf(await look(), mend)));
  return nodes.length === PAGE ? nodes.at(-1)?.path : undefined;
}

async function checkHistory(check: Check): Promise<string | undefined> {
  const { provider, pod, mend, state, findings } = check;
  const { store, site, system } = provider;
  const page = await store.page({
    within: changesBelow(pod, ''),
    after: state.after,
    limit: PAGE,
  });
  await checkPaths(
    check,
    page.items.map(({ data }) => data.path),
  );
  const tears = await recordTears(provider, pod, page.items);
  findings.push(...(await findingsOf([...tears.values()], mend)));
  const items = page.items.filter((record) => !tears.has(record));
  const states = items.flatMap(({ data: { path, before } }) => (before ? [{ path, state: before }] : []));
  const gaps = [
    ...(await unrecordedStates(provider, pod, states)),
    ...(await unrecordedDeletions(provider, pod, items)),
  ];
  findings.push(...(await findingsOf(gaps, mend)));
  await mapConcurrently(items, 8, async (record) => {
    const { path, before, actions } = record.data;
    const lost = await lostParts(provider, pod, path, before ?? {});
    if (lost.length === 0 || !(await store.get(record))) return;
    // A body that the change left alone is reported with the change that ended it.
    for (const part of lost.filter((each) => actions[each])) {
      const where = `${site.url({ pod, path, part })}?version=${before?.[part]?.modified}`;
      findings.push({
        kind: 'missing-body',
        where,
        detail: 'The body of this earlier version is missing or cut short.',
      });
    }
  });

  const entries = await store.getAll(items.map((record) => journalKey(pod, changeId(record))));
  const uncounted = items.filter((_, index) => !entries[index]);
  // Otherwise the feed might add them to a usage that has been mended.
  if (mend) await account(provider, pod, uncounted.map(fedChangeOf));
  if (uncounted.some(({ data }) => data.at > system.now() - FEED_TIME)) state.isBusy = true;
  return page.after;
}

async function checkPaths({ provider, record, mend, findings }: Check, paths: string[]): Promise<void> {
  findings.push(...(await findingsOf(await strayTears(provider, record.data, paths), mend)));
}

async function checkUsage({
  provider,
  pod,
  mend,
  state: { sum, fed, isBusy },
  findings,
}: Check): Promise<undefined> {
  const now = await feedOf(provider, pod);
  const { bytes, resources } = now.usage;
  const where = provider.site.podUrl(pod);
  if (bytes === sum.bytes && resources === sum.resources) return;
  if (isBusy || now.fed !== fed) {
    findings.push({ kind: 'busy', where, detail: 'It changed while its usage was added up.' });
    return;
  }
  const mended =
    mend &&
    (await provider.store.commit({
      key: podKey(pod),
      expect: { equal: { bytes, resources } },
      assign: { ...sum },
    }));
  const detail = `It counts ${bytes} bytes in ${resources} resources, and has ${sum.bytes} in ${sum.resources}.`;
  findings.push({ kind: 'wrong-usage', where, detail, mended });
}

async function checkBodies(check: Check): Promise<string | undefined> {
  const { provider, pod, state, findings } = check;
  const keys = await provider.blobs.list(`${BODIES_PREFIX}${pod}/`, 5 * PAGE, state.after);
  await checkPaths(
    check,
    keys.map((key) => parseBodyKey(key).path),
  );
  for (const key of await pointedToByNothing(provider, keys)) {
    const detail = `Nothing points to the body ${parseBodyKey(key).id}. The sweep will remove it.`;
    findings.push({ kind: 'orphan', where: provider.site.url(parseBodyKey(key)), detail });
  }
  return keys.at(-1);
}
