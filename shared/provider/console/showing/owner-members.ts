import { mapConcurrently } from '../../../base/collections.ts';
import { type Content, type Html, html } from '../../../base/http/html.ts';
import { effectiveRules } from '../../../core/read/rules.ts';
import { viewOfMember } from '../../../core/read/view.ts';
import { isLinkTo } from '../../../model/items/link.ts';
import { isBlocked } from '../../../model/items/pod.ts';
import type { Node } from '../../../model/items/resource.ts';
import type { Rule } from '../../../model/items/rule.ts';
import { originOfApp } from '../../../model/names/assistants.ts';
import { pageUrl } from '../../../model/names/console-urls.ts';
import type { Opened } from '../../../protocol/methods/open.ts';
import { canSee, connectedApps } from '../../consent/apps.ts';
import type { MemberPage } from '../../files/member-pages.ts';
import { linksOf } from '../../links/links.ts';
import { siteOf } from '../../sites/sites.ts';
import { form, link } from '../parts.ts';
import type { OwnerVisit } from '../visit.ts';
import { type ListLinks, memberList, pictureUrl, zipButton } from './members.ts';

/** A folder as its owner sees it: with who and what can get at each member, and with ways to change several. */
export async function ownerList(visit: OwnerVisit, view: Opened, page: MemberPage): Promise<Html> {
  const { site } = visit.provider;
  const { pod, path } = view.address;
  const links: ListLinks = {
    member: (node) => pageUrl(site, 'files', { path: node.path }),
    picture: (node) => pictureUrl(site, pod, node),
    page: (query) => pageUrl(site, 'files', { path, ...query }),
  };
  const list = memberList(page, links, { tags: await tagsOf(visit, view, page.nodes), choosing: true });
  const actions = html`<div class="row chosen"><button formaction="${pageUrl(site, 'move')}">Move…</button>
<button formaction="${pageUrl(site, 'move')}" name="copy" value="yes">Copy…</button>${zipButton(site, view.address)}
<button formaction="${pageUrl(site, 'delete')}" class="danger">Delete…</button></div>`;
  return page.nodes.length > 0 ? form(visit, 'ask', [list, actions]) : list;
}

async function tagsOf(visit: OwnerVisit, view: Opened, nodes: Node[]): Promise<Map<Node, Content>> {
  const { provider, owner } = visit;
  const { trustedApps } = view.pod.data;
  const apps = (await connectedApps(provider, owner.pod)).filter(
    ({ origin }) => !trustedApps.includes(origin),
  );
  const links = await linksOf(provider, owner.pod);
  const tags = await mapConcurrently(nodes, 8, async (target): Promise<[Node, Content]> => {
    const its = viewOfMember(view, target);
    const words = [
      audienceOf(await effectiveRules(provider, its, target.path), owner.webId),
      links.some((link) => isLinkTo(link, target)) && 'Link',
      siteOf(provider, its) === target && 'Website',
      isBlocked(view.pod.data, target.path) && 'Blocked',
    ];
    const seeing = apps.filter((app) => canSee(app, target.path));
    return [
      target,
      [
        words.map((word) => word && html`<span class="tag">${word}</span> `),
        seeing.map(
          ({ origin, name }) =>
            html`${link(visit, 'app', { origin }, html`<bdi>${name ?? originOfApp(origin)}</bdi>`, 'tag')} `,
        ),
      ],
    ];
  });
  return new Map(tags);
}

function audienceOf(rules: Rule[], owner: string): string | undefined {
  const open = rules.filter(({ everyone }) => everyone).flatMap(({ modes }) => modes);
  if (open.length > 0) return open.includes('read') ? 'Public' : 'Anyone can add';
  const isShared = rules.some(
    (rule) => rule.authenticated || rule.groups || rule.agents?.some((agent) => agent !== owner),
  );
  return isShared ? 'Shared' : undefined;
}
