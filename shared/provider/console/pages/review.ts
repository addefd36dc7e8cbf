import { mapConcurrently } from '../../../base/collections.ts';
import { html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { empty } from '../../../base/http/message.ts';
import { Problem } from '../../../base/http/problem.ts';
import { MiB } from '../../../base/limits.ts';
import { hashSecret } from '../../../base/secrets.ts';
import { SECOND } from '../../../base/system.ts';
import { speaksFor } from '../../accounts/outside-webids.ts';
import { Owner } from '../../owner.ts';
import { siblingsOf } from '../../pods/owned.ts';
import type { Risk } from '../../review/risks.ts';
import { sharesIn } from '../../review/shares.ts';
import { needsFreshSignIn, undoRisk } from '../../review/undo.ts';
import { waysIn } from '../../review/ways-in.ts';
import { checkFresh, unlessFresh } from '../fresh.ts';
import { render } from '../layout.ts';
import { form, hidden, link, time } from '../parts.ts';
import { describeRisk, SECTIONS } from '../showing/risks.ts';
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

interface Part {
  owners: Map<string, Owner>;
  risks: Risk[];
  /** The query of this part, and of the one after it. */
  place: { pod?: string; after?: string };
  next?: Part['place'];
}

/** The first part also has the ways into all the pods, since those could add to the rest. */
async function look(visit: OwnerVisit): Promise<Part> {
  const { provider, owner } = visit;
  const mayOpenOthers = visit.outsideLogin !== undefined || (await speaksFor(provider, owner.webId));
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
  const shares = await sharesIn(current, owners, place.after);
  const following = [...owners.keys()][[...owners.keys()].indexOf(current.pod) + 1];
  const next = shares.next
    ? { pod: current.pod, after: shares.next }
    : following
      ? { pod: following }
      : undefined;
  const risks = [...ways, ...shares.risks].sort((a, b) => Number(b.isRecent) - Number(a.isRecent));
  return { owners, risks: risks.slice(0, MOST_SHOWN), place, next };
}

/** The same for as long as it is there. */
function idOf(risk: Risk): string {
  return hashSecret(
    JSON.stringify({
      ...risk,
      isRecent: undefined,
      at: undefined,
      rules: undefined,
      isTrusted: undefined,
    }),
  ).slice(0, 16);
}

/** `kept` is for when it comes again, and has what the owner left unticked. */
async function show(
  visit: OwnerVisit,
  { owners, risks, place, next }: Part,
  kept?: string[],
): Promise<Response> {
  // After a refusal, the owner's choice stands.
  const sent = (name: string, id: string) => visit.problem && visit.fields.getAll(name).includes(id);
  const sections = SECTIONS.map(({ kinds, heading, meaning }) => {
    const rows = risks
      .filter(({ kind }) => kinds.includes(kind))
      .map((risk) => {
        const id = idOf(risk);
        const isTicked = sent('seen', id) ? sent('remove', id) : risk.isRecent && !kept?.includes(id);
        return html`<label class="check"><input type="checkbox" name="remove" value="${id}" ${isTicked && 'checked'}>
<span>${describeRisk(risk)}${owners.size > 1 && html` <span class="tag">${risk.pod}</span>`}${risk.at !== undefined && html` <small>${time(risk.at)}</small>`}</span></label>${hidden({ seen: id })}`;
      });
    return (
      rows.length > 0 &&
      html`<fieldset class="choices"><legend>${heading}</legend><p class="hint">${meaning}</p>${rows}</fieldset>`
    );
  });
  const button = risks.length > 0 ? 'Remove selected' : 'Continue';
  return render(
    visit,
    { title: 'Security checkup', section: 'account' },
    html`<h1>Security checkup</h1>
<p>Changing your password does not remove these. Those from the last 30 days are selected for removal: deselect the ones that you recognize.</p>
${risks.some(needsFreshSignIn) && (await unlessFresh(visit, { inNewTab: true }))}
${!visit.provider.site.locate(visit.owner.webId) && html`<p class="notice warn">Your profile is on another server. Look there too: every <code>solid:oidcIssuer</code> in it can sign in as you.</p>`}
${kept && html`<p class="notice warn" role="status">The items that you selected were removed. There are more, which are selected now.</p>`}
<section class="card">${form(visit, 'remove', [
      hidden(place),
      risks.length > 0 ? sections : html`<p class="empty">There is nothing${next && ' in this part'}.</p>`,
      html`<div class="row"><button class="primary">${button}</button></div>`,
      next && html`<p class="hint">There is more to look through after this.</p>`,
    ])}</section>
<p>Files may also have been changed, or copied into a folder that is shared. To see that and undo it, go to ${link(visit, 'changes', {}, 'Changes')}.</p>`,
  );
}

/** Until their ways in have ended, an intruder can add more. So the page comes again until it has nothing new. */
async function remove(visit: OwnerVisit): Promise<Response> {
  const { provider, fields } = visit;
  const deadline = provider.system.now() + STEP_TIME;
  const [ticked, seen] = [new Set(fields.getAll('remove')), fields.getAll('seen')];
  const { owners, risks } = await look(visit);
  const kinds = SECTIONS.flatMap((section) => section.kinds);
  const chosen = risks
    .filter((each) => ticked.has(idOf(each)))
    .sort((a, b) => kinds.indexOf(a.kind) - kinds.indexOf(b.kind));
  if (chosen.some(needsFreshSignIn)) await checkFresh(visit);
  for (const risk of chosen) {
    if (provider.system.now() < deadline) await undoRisk(owners.get(risk.pod) as Owner, risk);
  }
  const part = await look(visit);
  const kept = seen.filter((id) => !ticked.has(id));
  if (part.risks.some((each) => ticked.has(idOf(each)) || (each.isRecent && !kept.includes(idOf(each)))))
    return show(visit, part, kept);
  if (part.next) return goTo(visit, 'review', { ...part.next, next: field(visit, 'next') });
  return field(visit, 'next')
    ? empty(303, { location: nextUrl(visit) })
    : goTo(visit, 'home', { done: 'reviewed' });
}
