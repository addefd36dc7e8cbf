import { mapConcurrently } from '../../../base/collections.ts';
import { type Html, html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { empty } from '../../../base/http/message.ts';
import { Problem } from '../../../base/http/problem.ts';
import { MiB } from '../../../base/limits.ts';
import { hashSecret } from '../../../base/secrets.ts';
import { SECOND } from '../../../base/system.ts';
import { speaksFor } from '../../accounts/outside-webids.ts';
import { Owner } from '../../owner.ts';
import { siblingsOf } from '../../pods/owned.ts';
import type { Holder } from '../../review/holders.ts';
import { sharesIn, waysIn } from '../../review/holders.ts';
import { removeHolder } from '../../review/removal.ts';
import { describeRule, nameOfWho } from '../access-rows.ts';
import { unlessFresh } from '../fresh.ts';
import { render } from '../layout.ts';
import { form, hidden, link } from '../parts.ts';
import type { OwnerVisit, Page } from '../visit.ts';
import { checkedPath, exactField, field, goTo } from '../visit.ts';
import { nextUrl } from './sign-in.ts';

/** Follows a recovery. It goes through each of the owner's pods, a part at a time. */
export const reviewPage: Page<OwnerVisit> = {
  show: async (visit) => show(visit, await look(visit)),
  actions: { remove },
  formBytes: MiB,
};

const MOST_SHOWN = 1000;
const STEP_TIME = 10 * SECOND;

const HEADINGS: Record<Holder['kind'], [heading: string, meaning: string]> = {
  credentials: ['Client credentials', 'A script with these can do all that you can.'],
  issuer: ['Other identity providers', 'Your profile lets these issuers sign in as you, anywhere.'],
  app: ['Apps', 'These can use your pod whenever you sign in to them.'],
  share: ['Shares', 'These people have access.'],
  member: ['New members of groups', 'They have whatever is shared with the group.'],
};

interface Part {
  owners: Map<string, Owner>;
  holders: Holder[];
  /** The query of this part, and of the one after it. */
  place: { pod?: string; after?: string };
  next?: Part['place'];
}

/** The first part also has the ways into all the pods, since those could add to the rest. */
async function look(visit: OwnerVisit): Promise<Part> {
  const { provider, owner } = visit;
  const mayOpenOthers = visit.visitor !== undefined || (await speaksFor(provider, owner.webId));
  const siblings = mayOpenOthers
    ? (await siblingsOf(provider, owner.record)).filter(({ status }) => status === 'active')
    : [];
  const owners = new Map(
    [owner, ...siblings.map((pod) => new Owner(provider, pod, owner.caller.checkFresh))].map((each) => [
      each.pod,
      each,
    ]),
  );
  const place = {
    pod: field(visit, 'pod') || undefined,
    after: exactField(visit, 'after') ? checkedPath(visit, exactField(visit, 'after')) : undefined,
  };
  const current = owners.get(place.pod ?? owner.pod);
  if (!current) throw new Problem(404, 'not-your-pod', 'That is not a pod of yours.');
  const ways = place.pod ? [] : (await mapConcurrently([...owners.values()], 4, waysIn)).flat();
  const shares = await sharesIn(current, place.after);
  const following = [...owners.keys()][[...owners.keys()].indexOf(current.pod) + 1];
  const next = shares.next
    ? { pod: current.pod, after: shares.next }
    : following
      ? { pod: following }
      : undefined;
  const holders = [...ways, ...shares.holders].sort((a, b) => Number(b.isRecent) - Number(a.isRecent));
  return { owners, holders: holders.slice(0, MOST_SHOWN), place, next };
}

/** The same for as long as it is there. */
function idOf(holder: Holder): string {
  return hashSecret(
    JSON.stringify({ ...holder, isRecent: undefined, rules: undefined, isTrusted: undefined }),
  ).slice(0, 16);
}

/** `kept` is for when it comes again, and has what the owner left unticked. */
async function show(
  visit: OwnerVisit,
  { owners, holders, place, next }: Part,
  kept?: string[],
): Promise<Response> {
  const sections = Object.entries(HEADINGS).map(([kind, [heading, meaning]]) => {
    const rows = holders
      .filter((holder) => holder.kind === kind)
      .map((holder) => {
        const id = idOf(holder);
        return html`<label class="check"><input type="checkbox" name="remove" value="${id}" ${holder.isRecent && !kept?.includes(id) && 'checked'}>
<span>${describe(holder)}${owners.size > 1 && html` <span class="tag">${holder.pod}</span>`}</span></label>${hidden({ seen: id })}`;
      });
    return (
      rows.length > 0 &&
      html`<fieldset class="choices"><legend>${heading}</legend><p class="hint">${meaning}</p>${rows}</fieldset>`
    );
  });
  const button = holders.length > 0 ? 'Remove what is ticked' : 'Continue';
  return render(
    visit,
    { title: 'Who else can get in', section: 'account' },
    html`<h1>Who else can get in</h1>
<p>A new password does not end these. Those of the last 30 days are ticked for removal: untick the ones that you know.</p>
${holders.some(({ kind }) => kind === 'issuer') && (await unlessFresh(visit))}
${kept && html`<p class="notice warn" role="status">What was ticked before is removed. There is more, which is ticked now.</p>`}
<section class="card">${form(visit, 'remove', [
      hidden(place),
      holders.length > 0 ? sections : html`<p class="empty">There is nothing${next && ' in this part'}.</p>`,
      html`<div class="row"><button class="primary">${button}</button></div>`,
      next && html`<p class="hint">There is more to look through after this.</p>`,
    ])}</section>
<p>To see what was changed in your files, and undo it, go to ${link(visit, 'changes', {}, 'Changes')}.</p>`,
  );
}

function describe(holder: Holder): Html {
  switch (holder.kind) {
    case 'credentials':
      return html`<b><bdi>${holder.label}</bdi></b> ${holder.id}`;
    case 'issuer':
      return html`<b>${holder.issuer}</b>`;
    case 'app':
      return html`<b>${holder.origin}</b>${holder.isTrusted && ' has the whole pod'}`;
    case 'share':
      return html`<b>${nameOfWho(holder.who)}</b> in <bdi>${holder.path}</bdi>: ${holder.rules.map(describeRule).join('; ')}`;
    case 'member':
      return html`<b>${holder.member}</b> in ${holder.group}`;
  }
}

/** Until their ways in have ended, an intruder can add more. So the page comes again until it has nothing new. */
async function remove(visit: OwnerVisit): Promise<Response> {
  const { provider, fields } = visit;
  const deadline = provider.system.now() + STEP_TIME;
  const [ticked, seen] = [new Set(fields.getAll('remove')), fields.getAll('seen')];
  const { owners, holders } = await look(visit);
  const kinds = Object.keys(HEADINGS);
  const chosen = holders
    .filter((each) => ticked.has(idOf(each)))
    .sort((a, b) => kinds.indexOf(a.kind) - kinds.indexOf(b.kind));
  for (const holder of chosen) {
    if (provider.system.now() < deadline) await removeHolder(owners.get(holder.pod) as Owner, holder);
  }
  const part = await look(visit);
  const kept = seen.filter((id) => !ticked.has(id));
  if (part.holders.some((each) => ticked.has(idOf(each)) || (each.isRecent && !kept.includes(idOf(each)))))
    return show(visit, part, kept);
  if (part.next) return goTo(visit, 'review', { ...part.next, next: field(visit, 'next') });
  return field(visit, 'next')
    ? empty(303, { location: nextUrl(visit) })
    : goTo(visit, 'home', { done: 'reviewed' });
}
