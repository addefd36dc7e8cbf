import { inAscii, inUnicode } from '../../base/email.ts';
import type { Write } from '../../base/storage/table.ts';
import { type Contact, contactKey, credentialsKey, handleKey } from '../../model/items/account.ts';
import type { Provider } from '../../model/provider.ts';

/** Several pods can have one address. A sign-in tries the password on so many. */
const MOST_PODS = 10;

/** What a person may type in place of a pod's name. */
export function handlesOf({ address, aliases = [] }: Contact = {}): string[] {
  return [...new Set([...(address ? [address] : []), ...aliases].map((handle) => handle.toLowerCase()))];
}

/** `typed` is in lower case. An address from another server may be stored in either spelling. */
export async function podsKnownAs({ store }: Provider, typed: string): Promise<string[]> {
  const spellings = [...new Set([typed, inAscii(typed), inUnicode(inAscii(typed))])];
  const lists = await Promise.all(
    spellings.map((handle) => store.list({ within: handleKey(handle), limit: MOST_PODS })),
  );
  const pods = [...new Set(lists.flat().map(({ sk }) => sk))].slice(0, MOST_PODS);
  const contacts = await store.getAll(pods.map(contactKey));
  return pods.filter((_, index) =>
    handlesOf(contacts[index]?.data).some((handle) => spellings.includes(handle)),
  );
}

/** The writes that change a contact, and the ways to it. */
export function contactWrites(
  pod: string,
  before: Contact | undefined,
  after: Contact,
  version: string | null,
): Write[] {
  const [had, has] = [handlesOf(before), handlesOf(after)];
  return [
    { key: contactKey(pod), expect: { version }, set: after },
    ...has
      .filter((handle) => !had.includes(handle))
      .map((handle) => ({ key: handleKey(handle, pod), set: true })),
    ...had
      .filter((handle) => !has.includes(handle))
      .map((handle): Write => ({ key: handleKey(handle, pod), remove: true })),
  ];
}

/** So that a client id is never taken for an address. */
export function clientHandle(clientId: string): string {
  return `CLIENT ${clientId}`;
}

/** For a pod that is being purged, before its account is. */
export async function forgetHandles({ store }: Provider, pod: string): Promise<void> {
  const within = credentialsKey(pod);
  const [contact, credentials] = await Promise.all([store.get(contactKey(pod)), store.list({ within })]);
  const clients = credentials
    .filter(({ data }) => data.isForeign)
    .map(({ sk }) => clientHandle(sk.slice(within.sk.length)));
  await store.removeAll([...handlesOf(contact?.data), ...clients].map((handle) => handleKey(handle, pod)));
}
