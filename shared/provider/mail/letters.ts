import { mapConcurrently } from '../../base/collections.ts';
import { quote } from '../../base/http/problem.ts';
import { irisOf } from '../../base/rdf/graph.ts';
import { solid } from '../../base/rdf/vocabulary.ts';
import type { Item } from '../../base/storage/table.ts';
import { readGraphOrNothing } from '../../core/read/graphs.ts';
import { PROFILE_PATH } from '../../core/write/issuer-guard.ts';
import type { Contact } from '../../model/items/account.ts';
import { contactKey } from '../../model/items/account.ts';
import { podKey } from '../../model/items/pod.ts';
import { type Document, resourceKey } from '../../model/items/resource.ts';
import type { Letter } from '../../model/mail.ts';
import { pageUrl } from '../../model/names/console-urls.ts';
import { POD_NAME } from '../../model/names/site.ts';
import type { Provider } from '../../model/provider.ts';
import { newResetLink } from '../accounts/recovery.ts';
import { podsKnownAs } from '../pods/handles.ts';
import { homeOf } from '../pods/owned.ts';

export interface Draft {
  to: string;
  subject: string;
  /** Is called only once it is known that the mail may be sent. */
  paragraphs(): Promise<string[]> | string[];
  /** To be done once it is on its way. */
  sent?(): Promise<unknown>;
}

/** What a letter comes to: nothing, if there is nobody to tell. */
export async function draftsOf(provider: Provider, letter: Letter): Promise<Draft[]> {
  const { site } = provider;
  const ifNotYou = `If that was not you, reset your password at once. That signs everybody out and removes all passkeys:\n${pageUrl(site, 'recover')}`;
  switch (letter.kind) {
    case 'verify':
      return [
        {
          to: letter.to,
          subject: 'Confirm your email address',
          paragraphs: () => [
            `Open this link within a day to use this email address for the pod "${letter.pod}" at ${site.name}:\n${letter.url}`,
            'If you did not ask for that, do nothing.',
          ],
        },
      ];
    case 'invitation':
      return [
        {
          to: letter.to,
          subject: `You are invited to ${site.name}`,
          paragraphs: () => [
            `Get your Solid pod, your own storage on the web, with this link:\n${letter.url}`,
            `It works once, until ${new Date(letter.expires).toUTCString()}.`,
          ],
        },
      ];
    case 'address-changed':
      return [
        {
          to: letter.to,
          subject: 'This email address was removed from your pod',
          paragraphs: () => [
            `This email address was removed from the pod "${letter.pod}" at ${site.name}.`,
            `If that was not you, use your recovery code, or ask your provider:\n${pageUrl(site, 'recover')}`,
          ],
        },
      ];
    case 'recovered':
      return [
        {
          to: letter.to,
          subject: 'Your pod has a new password',
          paragraphs: () => [
            `The pod "${letter.pod}" at ${site.name} was given a new password with its recovery code. That also removed this email address from it.`,
            'If that was not you, ask your provider for a reset link at once.',
          ],
        },
      ];
    case 'password':
    case 'passkey': {
      const to = (await contactOf(provider, letter.pod))?.data.address;
      const paragraphs = () => [
        `The pod "${letter.pod}" at ${site.name} has a new ${letter.kind}.`,
        ifNotYou,
      ];
      return to ? [{ to, subject: `Your pod has a new ${letter.kind}`, paragraphs }] : [];
    }
    case 'asked': {
      const to = (await contactOf(provider, letter.pod))?.data.address;
      const paragraphs = () => [
        `The person with the WebID ${quote(letter.agent)} requests access to ${quote(letter.path)} in your pod "${letter.pod}" at ${site.name}.`,
        `Allow it or dismiss it here:\n${pageUrl(site, 'home')}`,
      ];
      return to ? [{ to, subject: `Access request for ${letter.pod}`, paragraphs }] : [];
    }
    case 'reset':
      return resetDrafts(provider, letter.handle);
    case 'profile':
      return issuerDrafts(provider, letter);
  }
}

async function contactOf({ store }: Provider, pod: string): Promise<Item<Contact> | undefined> {
  const [record, contact] = await store.getAll([podKey(pod), contactKey(pod)]);
  return record?.data.status === 'active' ? contact : undefined;
}

async function resetDrafts(provider: Provider, handle: string): Promise<Draft[]> {
  const pods = new Set([
    ...(POD_NAME.test(handle) ? [(await homeOf(provider, handle)) ?? handle] : []),
    ...(await podsKnownAs(provider, handle)),
  ]);
  const drafts = await mapConcurrently([...pods], 4, async (pod): Promise<Draft[]> => {
    const contact = await contactOf(provider, pod);
    const to = contact?.data.address;
    const paragraphs = async () => [
      `Open this link within an hour to choose a new password for the pod "${pod}" at ${provider.site.name}:\n${(await newResetLink(provider, pod, contact)).url}`,
      'If you did not ask for that, do nothing. Your password stays as it is.',
    ];
    return to ? [{ to, subject: `Choose a new password for ${pod}`, paragraphs }] : [];
  });
  return drafts.flat();
}

/** The version before is read too, so that an issuer which was there for only a moment is not missed. */
async function issuerDrafts(
  provider: Provider,
  { pod, before }: Extract<Letter, { kind: 'profile' }>,
): Promise<Draft[]> {
  const { store, site } = provider;
  const [contact, profile] = await store.getAll([contactKey(pod), resourceKey(pod, PROFILE_PATH)]);
  const to = contact?.data.address;
  if (!to) return [];
  const issuersIn = async (document: Document | undefined) => {
    const graph = await readGraphOrNothing(provider, { pod, path: PROFILE_PATH, part: 'content' }, document);
    return irisOf(graph, site.webId(pod), solid.oidcIssuer).map((iri) => iri.slice(0, 200));
  };
  const [was, is] = await Promise.all([issuersIn(before), issuersIn(profile?.data.content)]);
  const known = [site.baseUrl, ...(contact.data.issuers ?? [])];
  const added = [...new Set([...is, ...was])].filter((issuer) => !known.includes(issuer)).slice(0, 20);
  // What is gone is forgotten, so that it is news if it comes back.
  const remember = () =>
    store.update(contactKey(pod), (now) => now && { set: { ...now, issuers: is.slice(0, 100) } });
  if (added.length === 0) return remember().then(() => []);
  const paragraphs = () => [
    `The profile of the pod "${pod}" at ${site.name} has named another provider that may sign in as you:\n${added.map(quote).join('\n')}`,
    `If that was not you, change your password, and then remove what you do not know here:\n${pageUrl(site, 'review')}`,
  ];
  return [{ to, subject: 'Another provider may sign in as you', paragraphs, sent: remember }];
}
