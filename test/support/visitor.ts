import { browserOf } from './person.ts';

export const NAVIGATION = { 'sec-fetch-dest': 'document', accept: 'text/html,*/*;q=0.8' };

/** A console page about a URL. */
export const at = (page, url, more = {}) => `${page}?${new URLSearchParams({ url, ...more })}`;

/** Signs `person`, whose pod is on another host, in to this one's console. Gives that browser, and its `last` page. */
export async function visitFrom(host, person, { address = person.webId, next = '' } = {}) {
  const browser = browserOf(host);
  const { leftFor, alert } = await browser.submit(`elsewhere?${new URLSearchParams({ next })}`, 'sign-in', {
    address,
  });
  if (!leftFor) throw new Error(`Could not leave: ${alert}`);
  const consent = await person.open(leftFor.href);
  const back = await person.submit(consent.url, 'answer', { scope: 'own' });
  return { ...browser, last: await browser.open(back.leftFor.href) };
}

/** Sends bytes as the console's script does. Gives the answer that ended it. */
export async function uploadThrough(browser, page, name, text, more) {
  const fields = { name, size: Buffer.byteLength(text), ...more };
  const headers = { origin: new URL((await browser.open(page)).url).origin, accept: 'application/json' };
  const reserved = await browser.submit(page, 'reserve', fields, headers);
  if (reserved.status !== 200) return reserved;
  const { uploadUrl, ticket } = reserved.json;
  if (uploadUrl) await fetch(uploadUrl, { method: 'PUT', body: Buffer.from(text) });
  return browser.submit(page, 'commit', { ...fields, ticket }, headers);
}

/** A page's text as a person reads it. */
export function wordsOf({ text }) {
  return unescaped(text.replace(/<[^>]*>/g, ' ').replace(/\s+/g, ' '));
}

export function hrefsOf({ text }) {
  return [...text.matchAll(/ (?:href|src)="([^"]*)"/g)].map(([, url]) => unescaped(url));
}

export function hiddenFieldsOf({ text }) {
  const fields = [...text.matchAll(/type="hidden" name="([\w-]+)" value="([^"]*)"/g)];
  return Object.fromEntries(
    fields.map(([, name, value]) => [name, unescaped(value)]).filter(([name]) => name !== 'action'),
  );
}

function unescaped(text) {
  return text.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));
}

/** Sends the form that moves or copies, and agrees to what it warns of. */
export async function moveAnyway(alice, fields) {
  const page = await alice.submit('move', 'move', fields);
  return page.text.includes(' anyway<')
    ? alice.submit('move', 'move', { ...hiddenFieldsOf(page), path: fields.path })
    : page;
}
