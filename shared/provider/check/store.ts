import { SECOND } from '../../base/system.ts';
import { BODIES_PREFIX, parseBodyKey } from '../../model/items/body.ts';
import { podKey } from '../../model/items/pod.ts';
import type { Provider } from '../../model/provider.ts';
import type { CheckStep, Finding } from './findings.ts';
import { creationTears } from './torn/creation.ts';
import { findingsOf } from './torn/tears.ts';
import { resumeUnfinished } from './unfinished.ts';

const STEP_TIME = 10 * SECOND;
const KEPT = 'It is kept, in case the records are an older copy.';

/** Finds what belongs to no pod, which the sweep leaves alone, and pods that were only partly made. The cursor is the last pod's name. */
export async function checkStore(provider: Provider, cursor?: string, mend = false): Promise<CheckStep> {
  const { store, blobs, system } = provider;
  const deadline = system.now() + STEP_TIME;
  const findings = (cursor ? [] : (blobs.unlistedFiles?.() ?? [])).map(
    (where): Finding => ({ kind: 'orphan', where, detail: `The store does not list this file. ${KEPT}` }),
  );
  let last = cursor;
  do {
    // "0" comes just after "/", so this skips the rest of that pod's bodies.
    const [key] = await blobs.list(BODIES_PREFIX, 1, last && `${BODIES_PREFIX}${last}0`);
    if (key === undefined) return { findings };
    last = parseBodyKey(key).pod;
    findings.push(...(await findingsOf(await creationTears(provider, last), mend)));
    const pod = await store.get(podKey(last));
    if (mend && pod?.data.status === 'deleted') findings.push(...(await resumeUnfinished(provider, last)));
    if (!pod)
      findings.push({
        kind: 'orphan',
        where: `${BODIES_PREFIX}${last}/`,
        detail: `There is no such pod. ${KEPT}`,
      });
  } while (system.now() < deadline);
  return { findings, cursor: last };
}
