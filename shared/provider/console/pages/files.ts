import { lookup } from 'mime-types';
import { type Html, html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { isRefusal, Problem, quote } from '../../../base/http/problem.ts';
import { PROFILE_PATH } from '../../../core/write/issuer-guard.ts';
import { isContainer, isWithin } from '../../../model/names/address.ts';
import type { Opened } from '../../../protocol/methods/open.ts';
import { opening } from '../../../protocol/methods/open.ts';
import { put } from '../../../protocol/methods/put.ts';
import { mediumOf, withUtf8 } from '../../files/media.ts';
import { pageOfMembers } from '../../files/member-pages.ts';
import { forgetFailedMoves, stopMoves } from '../../files/move-queue.ts';
import { plainForm } from '../guest-uploads.ts';
import { render } from '../layout.ts';
import { form, input, link, resourceHeading } from '../parts.ts';
import { blocksNotice } from '../showing/blocks.ts';
import { zipLink } from '../showing/members.ts';
import { ownerList } from '../showing/owner-members.ts';
import { movesNotice } from '../showing/pending-moves.ts';
import { fileCards } from '../showing/preview.ts';
import { bucketOrigin, commit, memberPath, reserve, uploadForm, writeIn } from '../uploads.ts';
import type { Page } from '../visit.ts';
import { field, goTo, type OwnerVisit, pathOf } from '../visit.ts';
import { findForm } from './find.ts';

/** A folder's contents, or a file's. */
export const filesPage: Page<OwnerVisit> = {
  show,
  actions: {
    folder: makeFolder,
    text: makeText,
    reserve: (visit) => reserve(visit, uploading(visit)),
    commit: (visit) => commit(visit, uploading(visit)),
    stop: (visit) => stopMoves(visit.owner).then(() => goTo(visit, 'files', { path: pathOf(visit) })),
    dismiss: (visit) =>
      forgetFailedMoves(visit.owner).then(() => goTo(visit, 'files', { path: pathOf(visit) })),
  },
};

function uploading(visit: OwnerVisit) {
  return writeIn(visit, visit.owner.exchange('GET', pathOf(visit)));
}

async function show(visit: OwnerVisit): Promise<Response> {
  const { provider, owner } = visit;
  const path = pathOf(visit);
  const frame = { title: path, section: 'files', connects: await bucketOrigin(provider)() } as const;
  const top = [resourceHeading(visit, path), await movesNotice(visit)];
  try {
    const content = await opening(owner.exchange('GET', path), (view) =>
      (isContainer(path) ? folder : file)(visit, view),
    );
    return render(visit, frame, [top, content]);
  } catch (problem) {
    if (!isRefusal(problem) || problem.code === 'invalid-page') throw problem;
    if (problem.status === 451) {
      const deletion =
        !isWithin(PROFILE_PATH, path) && link(visit, 'delete', { path }, 'Delete…', 'button danger');
      return {
        ...render(visit, frame, [top, await blocksNotice(visit, path), html`<p>${deletion}</p>`]),
        status: 451,
      };
    }
    const wayOut =
      problem.status === 404
        ? html`If it was deleted, its ${link(visit, 'history', { path }, 'history')} can restore it.`
        : html`If a change to its sharing locked you out, undo it under ${link(visit, 'changes', {}, 'Changes')}.`;
    return render({ ...visit, problem }, frame, [top, html`<p>${wayOut}</p>`]);
  }
}

async function folder(visit: OwnerVisit, view: Opened): Promise<Html> {
  const { path } = view.address;
  const { trustedApps } = view.pod.data;
  const page = await pageOfMembers(visit.provider, view, visit.owner.caller, visit.request.query);
  const newName = (name: string, label: string, placeholder = '') =>
    input(visit, { name, label, with: html`autocomplete="off" placeholder="${placeholder}" required` });
  return html`${page.nodes.length > 0 && findForm(visit, path)}
<section class="card">${await ownerList(visit, view, page)}
${trustedApps.length > 0 && html`<p class="hint">These apps can see everything: ${trustedApps.join(', ')}</p>`}
</section>
<div class="columns">
<section class="card">${uploadForm(visit)}${plainForm(visit, visit.owner.exchange('GET', path))}</section>
<section class="card">${form(visit, 'folder', [newName('name', 'New folder'), html`<button>Create folder</button>`], 'pair')}
${form(visit, 'text', [newName('file', 'New text file', 'notes.md'), html`<button>Create file</button>`], 'pair')}</section>
</div>
<div class="row">${page.nodes.length > 0 && zipLink(visit, view.address)}${path !== '/' && changeLinks(visit, path)}</div>`;
}

function file(visit: OwnerVisit, view: Opened): Promise<Html> {
  const { path } = view.address;
  const buttons = [link(visit, 'download', { path }, 'Download', 'button primary'), changeLinks(visit, path)];
  return fileCards(visit, view, visit.owner.caller, buttons);
}

function changeLinks(visit: OwnerVisit, path: string): Html {
  const mayGo = !isWithin(PROFILE_PATH, path);
  return html`${mayGo && link(visit, 'move', { path }, 'Rename or move…', 'button')}
${link(visit, 'move', { path, copy: 'yes' }, 'Make a copy…', 'button')}
${mayGo && link(visit, 'delete', { path }, isContainer(path) ? 'Delete this folder…' : 'Delete…', 'button danger')}`;
}

async function makeFolder(visit: OwnerVisit): Promise<Response> {
  await makeEmpty(visit, field(visit, 'name'), '/', undefined);
  return goTo(visit, 'files', { path: pathOf(visit), done: 'folder-made' });
}

async function makeText(visit: OwnerVisit): Promise<Response> {
  const name = field(visit, 'file');
  const named = lookup(name) || '';
  const isKnown = ['text', 'markdown', 'table'].includes(mediumOf({ type: named }) ?? '');
  const type = withUtf8(isKnown ? named : 'text/plain');
  const path = await makeEmpty(visit, name, '', type);
  return goTo(visit, 'edit', { url: visit.provider.site.url(visit.owner.address(path)) });
}

async function makeEmpty(
  visit: OwnerVisit,
  name: string,
  end: '' | '/',
  type: string | undefined,
): Promise<string> {
  const { owner } = visit;
  const path = memberPath(owner.address(pathOf(visit)), name, end);
  const chunks = type?.includes('json') ? [Buffer.from('{}')] : [];
  const exchange = owner.exchange('PUT', path, { headers: { 'if-none-match': '*' } });
  await put(exchange, { type, size: chunks[0]?.length ?? 0, chunks }).catch((error: unknown) => {
    const exists = error instanceof Problem && error.status === 412;
    const kind = end ? 'folder' : 'file';
    throw exists
      ? new Problem(409, 'name-in-use', `There is a ${kind} named ${quote(name)} already.`)
      : error;
  });
  return path;
}
