import { html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { json } from '../../../base/http/message.ts';
import { Problem, quote } from '../../../base/http/problem.ts';
import { describeBytes, limits } from '../../../base/limits.ts';
import { addressOfPath, isListing, isWithin, nameOf } from '../../../model/names/address.ts';
import { pageUrl } from '../../../model/names/console-urls.ts';
import type { Opened } from '../../../protocol/methods/open.ts';
import { opening } from '../../../protocol/methods/open.ts';
import { entriesOf } from '../../zip/entries.ts';
import { answerZip } from '../../zip/zip.ts';
import type { GuestVisit } from '../guest.ts';
import { asking } from '../guest.ts';
import { render } from '../layout.ts';
import { hidden, link, subheading } from '../parts.ts';
import { bucketOrigin } from '../uploads.ts';
import type { Page } from '../visit.ts';
import { exactField, MOST_CHOSEN } from '../visit.ts';

const LISTED_AT_ONCE = 500;

/** The folder `url` as a ZIP file, or the things in it that `path` names. */
export const zipPage: Page<GuestVisit> = { show, actions: { ask: show } };

async function show(visit: GuestVisit): Promise<Response> {
  const { provider, request, problem } = visit;
  if (problem) throw problem;
  const { address } = await checkedFolder(visit);
  const chosen = [...new Set(visit.fields.getAll('path'))].map(
    (path) => addressOfPath(address.pod, path).path,
  );
  if (chosen.length > MOST_CHOSEN)
    throw new Problem(400, 'nothing-chosen', `Choose at most ${MOST_CHOSEN} items.`);
  const outside = chosen.find((path) => !isWithin(path, address.path));
  if (outside) throw new Problem(400, 'invalid-name', `${quote(outside)} is not in this folder.`);
  const paths = chosen.length > 0 ? chosen : [address.path];
  const name = `${nameOf(address.path) || address.pod}.zip`;
  const exchange = asking(visit.exchange, {
    method: 'GET',
    doorLimit: request.doorLimit,
    replyLimit: request.replyLimit,
  });
  const zip = await answerZip(exchange, paths, name);
  if (zip) return zip;

  const url = provider.site.url(address);
  const lists = paths.map((path) => hidden({ list: pageUrl(provider.site, 'zip-list', { url, path }) }));
  return render(
    visit,
    { title: name, section: 'none', connects: await bucketOrigin(provider)() },
    html`${subheading(link(visit, 'view', { url }, nameOf(address.path) || address.pod), name)}
<section class="card" data-zip="${name}">${lists}
<p>This is large, so your browser puts it together. Keep this page open until it is saved.</p>
<p role="status"></p>
<noscript><p class="notice warn">That needs JavaScript. Without it, download up to ${describeBytes(limits.zipAhead.bytes)} and ${limits.zipAhead.files} files at a time.</p></noscript></section>`,
  );
}

/** For the script that does so: a page of what goes in, each file with the URL of its bytes. */
export async function listForZip(visit: GuestVisit): Promise<Response> {
  const { site } = visit.provider;
  const { address } = await checkedFolder(visit);
  const [path, after] = [exactField(visit, 'path'), exactField(visit, 'after') || undefined];
  const entries = [];
  for await (const entry of entriesOf(
    visit.exchange,
    addressOfPath(address.pod, path).path,
    after && addressOfPath(address.pod, after).path,
  )) {
    const url = pageUrl(site, 'content', {
      url: site.url({ ...address, path: entry.path }),
      download: 'yes',
    });
    if (entries.push({ ...entry, url }) < LISTED_AT_ONCE) continue;
    return json(200, {
      entries,
      next: pageUrl(site, 'zip-list', { url: site.url(address), path, after: entry.path }),
    });
  }
  return json(200, { entries });
}

function checkedFolder({ exchange }: GuestVisit): Promise<Opened> {
  return opening(exchange, async (view) => {
    if (!isListing(view.address))
      throw new Problem(400, 'not-a-folder', 'Only a folder comes as a ZIP file.');
    return view;
  });
}
