import { groupBy } from '../../base/collections.ts';
import type { Content } from '../../base/http/html.ts';
import { html } from '../../base/http/html.ts';
import { HOMES } from '../../core/access/grants.ts';
import { refusalsOf } from '../../core/access/refusals.ts';
import { membersKey, resourceKey, toNode } from '../../model/items/resource.ts';
import type { Mode } from '../../model/items/rule.ts';
import { INBOX, isWithin } from '../../model/names/address.ts';
import type { ConnectedApp } from '../consent/apps.ts';
import { pathIn } from '../consent/signposts.ts';
import { registrationsOf } from '../consent/type-index.ts';
import type { Owner } from '../owner.ts';
import { levelOf } from './parts.ts';
import { describeRefusal, newestOfEach } from './refusals.ts';
import type { OwnerVisit } from './visit.ts';

// What the owner can tick for an app, beside its own things.

/** Of the root's members, this many are looked through for folders. Any other can be typed. */
const LOOKED_THROUGH = 200;
/** Any app can add entries to a type index. */
const MOST_REGISTERED = 12;
/** Apps seldom need these whole, so they come last. */
const SENSITIVE: Record<string, string> = {
  '/profile/': 'An app that edits this changes what others see of you.',
  '/settings/': 'It holds your preferences, and the lists where apps register their folders.',
};
const LEVEL_FOR: Record<Mode, string> = { read: 'edit', append: 'edit', write: 'edit', control: 'control' };

export interface Offer {
  path: string;
  label: Content;
  note?: Content;
  /** What a tick gives, unless the owner chooses otherwise. */
  level: string;
  /** Only what the app has already. It can cause refusals at will, and write entries in a type index. */
  isTicked?: true;
  /** Set for those that may be folded away. */
  isMinor?: true;
}

/** In order: what it was refused, what it has, the kinds of data that the pod holds, the inbox and the profile, other folders. */
export async function offersFor(
  { provider, owner }: OwnerVisit,
  origin: string,
  name: string | undefined,
  app: ConnectedApp | undefined,
): Promise<Offer[]> {
  const [refusals, registered, members] = await Promise.all([
    refusalsOf(provider, owner.pod),
    registeredOffers(owner),
    provider.store.list({ within: membersKey(owner.pod, '/'), limit: LOOKED_THROUGH }),
  ]);
  const folders = members.filter(({ data }) => data.container).map((item) => toNode(item).path);
  const plain = (path: string): Offer => ({
    path,
    label: html`<bdi>${path.slice(1) || 'Everything'}</bdi>`,
    note: SENSITIVE[path],
    level: 'edit',
  });
  const profile = pathIn(owner, [owner.webId]);
  const there: Offer[] = [
    ...registered,
    ...(folders.includes(INBOX)
      ? [{ path: INBOX, label: 'Read my inbox', note: INBOX.slice(1), level: 'view' }]
      : []),
    ...(profile
      ? [
          {
            path: profile,
            label: 'Add to my profile',
            note: 'Such as friends and links. Everyone can see it.',
            level: 'view-add',
          },
        ]
      : []),
    ...folders.filter((path) => !SENSITIVE[path]).map(plain),
    ...folders.filter((path) => SENSITIVE[path]).map((path): Offer => ({ ...plain(path), isMinor: true })),
  ];
  const offerOf = (path: string) => there.find((offer) => offer.path === path) ?? plain(path);
  const held = (app?.grants ?? []).map(({ path, modes }): Offer => {
    const level = levelOf(modes);
    return { ...offerOf(path), isMinor: undefined, ...(level && { level, isTicked: true }) };
  });
  const refused = newestOfEach(
    refusals.filter(
      (each) => each.origin === origin && each.agent === owner.webId && each.path !== '/' && !each.isAtLimit,
    ),
  ).map((refusal): Offer => {
    const { path, mode } = refusal;
    const usual = offerOf(path);
    const level = mode === 'read' || (mode === 'append' && path === profile) ? usual.level : LEVEL_FOR[mode];
    return {
      ...usual,
      level,
      isMinor: undefined,
      ...held.find((offer) => offer.path === path),
      note: describeRefusal(refusal, name),
    };
  });
  const isItsOwn = ({ path }: Offer) => app?.own && app.made.some((made) => isWithin(path, made));
  const all = [...refused, ...held, ...there.filter((offer) => !isItsOwn(offer))];
  return all.filter(({ path }, index) => all.findIndex((offer) => offer.path === path) === index);
}

/** Each under the name of its class. The path stands beside it, since an app may have written the entry, and so cannot relabel the pod's own folders. */
async function registeredOffers(owner: Owner): Promise<Offer[]> {
  const entries = (await registrationsOf(owner)).filter(
    ({ path, forClass }) =>
      forClass &&
      !HOMES.includes(path) &&
      ![INBOX, ...Object.keys(SENSITIVE)].some((own) => isWithin(path, own)),
  );
  const places = [...groupBy(entries, ({ path }) => path)].slice(0, 4 * MOST_REGISTERED);
  const items = await owner.provider.store.getAll(places.map(([path]) => resourceKey(owner.pod, path)));
  return places
    .filter(([path], index) => items[index] && toNode(items[index]).path === path)
    .slice(0, MOST_REGISTERED)
    .map(([path, its]) => {
      const classes = new Set(its.slice(0, 3).map(({ forClass = '' }) => nameOfClass(forClass)));
      return {
        path,
        label: html`<bdi>${[...classes].join(', ')}</bdi>`,
        note: html`<bdi>${path.slice(1)}</bdi>`,
        level: 'edit',
      };
    });
}

function nameOfClass(iri: string): string {
  return iri.slice(-60).split(/[#/:]/).findLast(Boolean) ?? '';
}
