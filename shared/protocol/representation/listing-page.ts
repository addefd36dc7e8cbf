import { type Html, html } from '../../base/http/html.ts';
import { essenceOf } from '../../base/http/media-type.ts';
import { describeBytes } from '../../base/limits.ts';
import type { Member } from '../../core/read/members.ts';
import { type Address, encodePath, isContainer } from '../../model/names/address.ts';
import type { Site } from '../../model/names/site.ts';

/** Beyond the sandbox, the index may load nothing. */
export const LISTING_POLICY = "sandbox allow-downloads; default-src 'none'";

/** A container as bare HTML, for a program that asks for that. A person gets provider/navigation/folder-page.ts. */
export function listingPage(site: Site, { pod, path }: Address, members: Member[]): Html {
  const row = ({ name, type, size, modified }: Member) => html`
<tr><td><a href="./${encodePath(name)}">${name}</a></td>
<td>${isContainer(name) ? 'Folder' : essenceOf(type)}</td>
<td>${!isContainer(name) && describeBytes(size)}</td>
<td>${new Date(modified).toISOString().slice(0, 16).replace('T', ' ')} UTC</td></tr>`;
  const table = html`<table>
<thead><tr><th>Name</th><th>Type</th><th>Size</th><th>Changed</th></tr></thead>
<tbody>${members.map(row)}</tbody>
</table>`;

  return html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${pod}${path}</title>
<h1>${pod}${path}</h1>
${path !== '/' && html`<p><a href="../">Up one folder</a></p>`}
${members.length > 0 ? table : html`<p>This folder is empty.</p>`}
<p>This is a folder in a Solid pod at <a href="${site.baseUrl}">${site.baseUrl}</a>.</p>
</html>
`;
}
