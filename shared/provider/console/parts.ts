import { type Content, type Html, html } from '../../base/http/html.ts';
import { Problem } from '../../base/http/problem.ts';
import { acl, foaf } from '../../base/rdf/vocabulary.ts';
import type { Mode } from '../../model/items/rule.ts';
import { isContainer, lineageOf, nameOf } from '../../model/names/address.ts';
import { type Parameters, pageUrl } from '../../model/names/console-urls.ts';
import { PASSWORD_LENGTH } from '../accounts/passwords.ts';
import type { OwnerVisit, Visit } from './visit.ts';

// The pieces that pages are made of.

/** A form for one of the page's actions. */
export function form({ login, outsideLogin }: Visit, action: string, content: Content, kind = 'stack'): Html {
  return html`<form method="post" class="${kind}">${hidden({ action, token: (login ?? outsideLogin)?.formToken })}${content}</form>`;
}

export function hidden(values: Parameters): Html {
  const given = Object.entries(values).filter(([, value]) => value !== undefined);
  return html`${given.map(([name, value]) => html`<input type="hidden" name="${name}" value="${value}">`)}`;
}

/** Carries the things that a page is about through its form. */
export function hiddenPaths(paths: string[]): Html[] {
  return paths.map((path) => hidden({ path }));
}

export function link(
  { provider }: Pick<Visit, 'provider'>,
  page: string,
  parameters: Parameters,
  text: Content,
  kind?: string,
): Html {
  const href = pageUrl(provider.site, page, parameters);
  return html`<a href="${href}"${kind && html` class="${kind}"`}>${text}</a>`;
}

interface Input {
  name: string;
  label: string;
  hint?: Content;
  value?: string;
  /** Further attributes. */
  with?: Html;
}

/** After a refusal, it holds what was typed. */
export function input(
  { fields, problem }: Visit,
  { name, label, hint, value = '', with: more }: Input,
): Html {
  const shown = (problem && fields.get(name)) ?? value;
  return html`<label class="field"><span>${label}</span>
<input name="${name}" value="${shown}" autocapitalize="none" spellcheck="false" ${more}>
${hint && html`<small>${hint}</small>`}</label>`;
}

export function currentPassword(label = 'Password'): Html {
  return html`<label class="field"><span>${label}</span>
<input type="password" name="password" autocomplete="current-password" required></label>`;
}

export function newPassword(label = 'New password'): Html {
  const { least, most } = PASSWORD_LENGTH;
  return html`<label class="field"><span>${label}</span>
<input type="password" name="new-password" autocomplete="new-password" minlength="${least}" maxlength="${most}" required>
<small>At least ${least} characters.</small></label>`;
}

export function options(choices: Record<string, string>, chosen: string | undefined): Html[] {
  return Object.entries(choices).map(
    ([value, label]) => html`<option value="${value}" ${value === chosen && 'selected'}>${label}</option>`,
  );
}

/** A value to copy. The script adds the button. */
export function copyable(text: string, name: string, kind?: 'block'): Html {
  return html`<span class="copyable${kind && ` ${kind}`}"><code data-copy="${name}">${text}</code></span>`;
}

/** In UTC. The script turns it into the reader's own time. */
export function time(at: number): Html {
  const iso = new Date(at).toISOString();
  return html`<time datetime="${iso}">${iso.slice(0, 19).replace('T', ' ')} UTC</time>`;
}

export function count(amount: number, noun: string): string {
  return `${amount.toLocaleString('en')} ${noun}${amount === 1 ? '' : 's'}`;
}

/** A heading below the links to the pages above it. */
export function subheading(above: Html | Html[], title: string): Html {
  const trail = [above].flat().map((each) => html`${each} / `);
  return html`<div>${trail.length > 0 && html`<nav class="trail" aria-label="Pages above">${trail}</nav>`}<h1>${title}</h1></div>`;
}

/** The heading of a page about a resource: where it is, and its other pages. */
export function resourceHeading(visit: OwnerVisit, path: string): Html {
  const shown = (each: string) => (each === '/' ? visit.owner.pod : nameOf(each));
  const above = lineageOf(path)
    .slice(0, -1)
    .map((each) => link(visit, 'files', { path: each }, shown(each)));
  const pages = { files: isContainer(path) ? 'Contents' : 'Details', sharing: 'Sharing', history: 'History' };
  const tabs = Object.entries(pages).map(([page, text]) => {
    const href = pageUrl(visit.provider.site, page, { path });
    return html`<a href="${href}" ${page === visit.page && html`aria-current="page"`}>${text}</a>`;
  });
  return html`${subheading(above, shown(path))}
<nav class="tabs" aria-label="This ${isContainer(path) ? 'folder' : 'file'}">${tabs}</nav>`;
}

/** The modes of access that go well together, in a person's words. */
const LEVELS: Record<string, { label: string; modes: Mode[] }> = {
  view: { label: 'View', modes: ['read'] },
  add: { label: 'Add only', modes: ['append'] },
  'view-add': { label: 'View and add', modes: ['read', 'append'] },
  edit: { label: 'View and edit', modes: ['read', 'write'] },
  control: { label: 'Edit and share', modes: ['read', 'write', 'control'] },
};

export const LEVEL_LABELS = Object.fromEntries(
  Object.entries(LEVELS).map(([name, { label }]) => [name, label]),
);

export function modesOfLevel(level: string): Mode[] {
  const modes = Object.hasOwn(LEVELS, level) && LEVELS[level]?.modes;
  if (modes) return modes;
  throw new Problem(400, 'invalid-level', 'Choose an access level.');
}

export function levelOf(modes: Mode[]): string | undefined {
  const same = (others: Mode[]) => others.toSorted().join() === modes.toSorted().join();
  return Object.entries(LEVELS).find(([, level]) => same(level.modes))?.[0];
}

export function describeModes(modes: Mode[]): string {
  const words: Record<Mode, string> = { read: 'view', append: 'add', write: 'edit', control: 'share' };
  const distinct = modes.filter((mode) => mode !== 'append' || !modes.includes('write'));
  return new Intl.ListFormat('en-GB').format(distinct.map((mode) => words[mode]));
}

/** A WebID or a group stands for itself. */
export function nameOfParty(iri: string): string {
  return { [foaf.Agent]: 'Everyone', [acl.AuthenticatedAgent]: 'Anyone who is signed in' }[iri] ?? iri;
}

/** A box that is sent as "yes" or "no", so that a form without it can be told from one on which it was cleared. */
export function checkbox(name: string, label: Content, checked: boolean): Html {
  return html`<label class="check"><input type="checkbox" name="${name}" value="yes" ${checked && 'checked'}><span>${label}</span></label>${hidden({ [name]: 'no' })}`;
}
