import { html } from '../../base/http/html.ts';
import type { Response } from '../../base/http/message.ts';
import { isAuthorized } from '../../core/access/authorize.ts';
import { formatOf } from '../../core/read/bodies.ts';
import { PROFILE_PATH } from '../../core/write/issuer-guard.ts';
import { encodePath, nameOf } from '../../model/names/address.ts';
import { pageUrl, queryOf } from '../../model/names/console-urls.ts';
import type { Exchange } from '../../protocol/exchange.ts';
import type { Opened } from '../../protocol/methods/open.ts';
import { render } from '../console/layout.ts';
import { link, subheading } from '../console/parts.ts';
import { memberList } from '../console/showing/members.ts';
import { bucketOrigin } from '../console/uploads.ts';
import { hasThumbnail, mediumOf } from '../files/media.ts';
import { pageOfMembers } from '../files/member-pages.ts';

export async function folderPage({ provider, request, caller }: Exchange, view: Opened): Promise<Response> {
  const { pod, path } = view.address;
  const urlOf = (node: { path: string }) => provider.site.url({ pod, path: node.path });
  const url = urlOf({ path });
  const above = view.ancestors.map(async (node) => {
    const mayRead = await isAuthorized(provider, view, caller, [{ path: node.path, modes: ['read'] }]);
    const href = mayRead ? urlOf(node) : node.path === '/' && urlOf({ path: PROFILE_PATH });
    return href ? [html`<a href="${href}">${nameOf(node.path) || pod}</a>`] : [];
  });
  const list = memberList(await pageOfMembers(provider, view, caller, request.query), {
    // A browser would show these as their source, or save them.
    member: (node) => {
      const { container, content } = node.resource;
      const needsViewer = !container && (mediumOf(content) === 'markdown' || formatOf(content));
      return needsViewer ? pageUrl(provider.site, 'view', { url: urlOf(node) }) : urlOf(node);
    },
    picture: (node) =>
      hasThumbnail(node.resource.content)
        ? provider.site.serviceUrl(pod, `thumbnail${encodePath(node.path)}`)
        : urlOf(node),
    page: (query) => url + queryOf(query),
  });
  const title = nameOf(path) || pod;
  return render(
    { provider },
    { title, section: 'none', inPod: true, connects: await bucketOrigin(provider)() },
    html`${subheading((await Promise.all(above)).flat(), title)}
<section class="card">${list}</section>
<p>${link({ provider }, 'view', { url }, 'Open in the viewer', 'button')}</p>
<p class="hint">The viewer shows what is in each file, and lets you sign in.</p>`,
  );
}
