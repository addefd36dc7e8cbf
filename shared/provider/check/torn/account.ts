import { isDeepStrictEqual } from 'node:util';
import type { Item, Key, Write } from '../../../base/storage/table.ts';
import { keyText } from '../../../base/storage/table.ts';
import { MINUTE, timeOfId } from '../../../base/system.ts';
import type { Account } from '../../../model/items/account.ts';
import { accountKey, passkeyKey } from '../../../model/items/account.ts';
import type { Intended } from '../../../model/items/intent.ts';
import { accountIntentKey } from '../../../model/items/intent.ts';
import type { Provider } from '../../../model/provider.ts';
import { endTokensOf } from '../../accounts/account.ts';
import type { Tear } from './tears.ts';

type Outcome = 'landed' | 'waiting' | 'overtaken' | 'moot';

/** The sign-ups and changes to how the owner signs in of which some writes have landed and others have not. The repair finishes them. */
export async function accountTears(provider: Provider, pod: string): Promise<Tear[]> {
  const { store, site } = provider;
  const tears: Tear[] = [];
  const notes = await store.list({ within: accountIntentKey(pod) });
  const account = notes.length > 0 && (await store.get(accountKey(pod)));
  for (const note of notes) {
    // The note of a commit that never began could otherwise be taken for half of a later one.
    if (account && timeOfId(account.version) > timeOfId(note.version) + MINUTE) continue;
    const items = await store.getSettled(note.data.map(({ write }) => write.key));
    const outcomes = note.data.map((intended, index) => outcomeOf(pod, intended, items[index]));
    if (outcomes.includes('overtaken') || !outcomes.includes('landed') || !outcomes.includes('waiting'))
      continue;

    const rest = note.data.flatMap(({ write }, index): Write[] =>
      outcomes[index] === 'waiting' ? [{ ...write, expect: { version: items[index]?.version ?? null } }] : [],
    );
    const isAccount = (key: Key) => keyText(key) === keyText(accountKey(pod));
    const former = rest.some(({ key }) => isAccount(key)) && items.find((item) => item && isAccount(item));
    const repair = async () => {
      if (!(await store.commit(...rest, { key: note, remove: true }))) return false;
      if (former) await endTokensOf(provider, pod, former.data as Account);
      return true;
    };
    const detail =
      'A sign-up or a change of password, passkey or email address is only partly there. The repair finishes it.';
    tears.push({ where: site.podUrl(pod), detail, repair });
  }
  return tears;
}

/** `overtaken` means that another commit has written the item, and `moot` that the item tells nothing. */
function outcomeOf(pod: string, { write, found, wasExpiring }: Intended, item: Item | undefined): Outcome {
  const isAsFound = (item?.version ?? null) === found;
  if (!write.remove)
    return isAsFound ? 'waiting' : isDeepStrictEqual(item?.data, write.set) ? 'landed' : 'overtaken';
  if (!item) return isAsFound || wasExpiring ? 'moot' : 'landed';
  // A passkey gets a new version whenever it is used. Anything else has been made anew.
  return isAsFound || item.sk.startsWith(passkeyKey(pod).sk) ? 'waiting' : 'moot';
}
