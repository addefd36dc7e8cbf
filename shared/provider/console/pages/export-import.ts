import { html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { render } from '../layout.ts';
import { form, input, link, subheading } from '../parts.ts';
import { blocksNotice } from '../showing/blocks.ts';
import { bucketOrigin } from '../uploads.ts';
import type { OwnerVisit, Page } from '../visit.ts';

/** Export and import. The server decides each step, and the script only moves the bytes. */
export const exportImportPage: Page<OwnerVisit> = { show };

async function show(visit: OwnerVisit): Promise<Response> {
  const { provider, owner } = visit;
  const progress = html`<div class="stack" data-progress hidden><progress aria-label="Progress"></progress>
<p role="status"></p><ul class="transfers"></ul></div>`;
  const from = input(visit, {
    name: 'from',
    label: "The pod's old URL",
    hint: 'Only for an archive from another kind of server. Links to it are changed to point here.',
    with: html`type="url" placeholder="https://old.example/alice/"`,
  });
  const undo =
    provider.settings.historyDays > 0
      ? 'A restore brings back the files and their sharing.'
      : 'That cannot be undone.';
  return render(
    visit,
    { title: 'Export and import', section: 'account', connects: await bucketOrigin(provider)() },
    html`${subheading(link(visit, 'account', {}, 'Account'), 'Export and import')}
${await blocksNotice(visit)}
<noscript><p class="notice warn">Both need JavaScript. The <code>stratopod</code> command can do them too.</p></noscript>
<div class="columns">
<section class="card"><h2>Export</h2>
<p>Download all your files, with their sharing, as one archive that ordinary tools open.</p>
${form(visit, 'export', [html`<button class="primary" value="${owner.pod}.tar">Export my pod</button>`, progress], 'stack export')}
</section>
<section class="card"><h2>Import</h2>
<p>Files of the same name are replaced, and so is their sharing, which can end their share links. Folders whose sharing changes are closed until the import is complete. ${undo}</p>
${form(
  visit,
  'import',
  [
    html`<label class="field"><span>Archive</span><input type="file" name="archive" accept=".tar,.tgz,.gz" required>
<small>An export, or a pod's folder from Community or Node Solid Server, as .tar or .tar.gz.</small></label>`,
    from,
    html`<button>Import</button>`,
    progress,
  ],
  'stack import',
)}
</section>
</div>`,
  );
}
