import { solid } from '../../base/rdf/vocabulary.ts';
import { isAuthorized } from '../../core/access/authorize.ts';
import { needsToRead } from '../../core/access/needs.ts';
import { lineageIn, load } from '../../core/read/view.ts';
import { PROFILE_PATH } from '../../core/write/issuer-guard.ts';
import { contactKey } from '../../model/items/account.ts';
import { sameIssuer } from '../../model/names/caller.ts';
import { credentialsOf } from '../accounts/credentials.ts';
import { passkeysOf } from '../accounts/passkeys.ts';
import { connectedApps } from '../consent/apps.ts';
import { linksOf } from '../links/links.ts';
import type { Owner } from '../owner.ts';
import type { Risk } from './risks.ts';
import { baselineOf, objectsOverTime } from './risks.ts';

/** Whatever can act as the owner or needs no sign-in, and whatever keeps the owner from signing in to apps. */
export async function waysIn(owner: Owner): Promise<Risk[]> {
  const { provider, pod, record } = owner;
  const dated = (at?: number) => ({ pod, at, isRecent: (at ?? 0) > baselineOf(owner) });
  const [contact, passkeys, credentials, apps, ofProfile] = await Promise.all([
    provider.store.get(contactKey(pod)),
    passkeysOf(provider, pod),
    credentialsOf(provider, pod),
    connectedApps(provider, pod),
    owner.webId === provider.site.webId(pod) ? risksInProfile(owner) : [],
  ]);
  const { address, since } = contact?.data ?? {};
  const risks = [...ofProfile];
  if (address) risks.push({ kind: 'email', address, ...dated(since) });
  for (const [id, { label, created }] of passkeys)
    risks.push({ kind: 'passkey', id, label, ...dated(created) });
  for (const [id, { label, created }] of credentials)
    risks.push({ kind: 'credentials', id, label, ...dated(created) });
  for (const { origin, connected, changed = connected } of apps)
    risks.push({ kind: 'app', origin, isTrusted: record.trustedApps.includes(origin), ...dated(changed) });
  for (const { id, path, level, made } of await linksOf(provider, pod))
    risks.push({ kind: 'link', id, path, level, ...dated(made) });
  if (!record.appCheck) risks.push({ kind: 'no-app-check', ...dated(record.appCheckSet) });
  return risks;
}

async function risksInProfile(owner: Owner): Promise<Risk[]> {
  const { provider, pod, webId } = owner;
  const isOurs = (issuer: string) => sameIssuer(issuer, provider.site.baseUrl);
  const { now, before } = await objectsOverTime(owner, webId, solid.oidcIssuer);
  const risks = now
    .filter((issuer) => !isOurs(issuer))
    .map((issuer): Risk => ({ kind: 'issuer', pod, issuer, isRecent: !before?.includes(issuer) }));
  if (!now.some(isOurs)) risks.push({ kind: 'no-issuer', pod, isRecent: before?.some(isOurs) ?? true });

  const view = await load(provider, owner.address(PROFILE_PATH), 'read');
  if (!(await isAuthorized(provider, view, { origins: [] }, needsToRead(view.address))))
    risks.push({
      kind: 'private-profile',
      pod,
      isRecent: lineageIn(view).some(({ resource }) => (resource.ruled ?? 0) > baselineOf(owner)),
    });
  return risks;
}
