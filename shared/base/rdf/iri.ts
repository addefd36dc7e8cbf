/** Whether text is an absolute IRI that Turtle can hold between angle brackets. */
export function isIri(text: string): boolean {
  return /^[a-z][a-z0-9+.-]*:[^\0- <>"{}|^`\\]*$/i.test(text);
}

/** A prefix can make a short document hold many IRIs that are far longer. */
export const LONGEST_LINK = 2200;

/** Whether a page may link to it. Other schemes can run scripts or start programs. */
export function isLinkable(url: string): boolean {
  return url.length <= LONGEST_LINK && /^(https?:\/\/|mailto:)/i.test(url) && URL.canParse(url);
}

export function withoutFragment(iri: string): string {
  const hash = iri.indexOf('#');
  return hash < 0 ? iri : iri.slice(0, hash);
}

/** A reference that gives `iri` when resolved against `base`. IRIs outside `root` stay as they are. */
export function relativeIri(iri: string, base: string, root: string): string {
  if (!iri.startsWith(root)) return iri;
  if (iri === base || iri.startsWith(`${base}#`)) return iri.slice(base.length);
  // Resolving would remove dot segments, and so give another IRI.
  if (/\/\.\.?(?:[/?#]|$)/.test(iri)) return iri;

  let folder = base.slice(0, base.lastIndexOf('/') + 1);
  let up = '';
  while (!iri.startsWith(folder)) {
    folder = folder.slice(0, folder.lastIndexOf('/', folder.length - 2) + 1);
    up += '../';
  }
  const rest = iri.slice(folder.length);
  if (rest.startsWith('/')) return iri;
  // On its own, such a rest would read as the base itself or as a scheme.
  return (up === '' && /^(?:$|[?#]|[^/]*:)/.test(rest) ? './' : up) + rest;
}

/** As an RDF parser does it: unlike `new URL`, it encodes nothing, and leaves an absolute IRI as it is. */
export function resolveIri(reference: string, base: string): string {
  if (/^[a-z][a-z0-9+.-]*:/i.test(reference)) return reference;
  const mark = (text: string) => text.replace(/[%'\u0080-\uffff]/g, (each) => `%_${each.charCodeAt(0)}_`);
  const [origin = ''] = /^[^/]*\/\/[^/?#]*/.exec(withoutFragment(base)) ?? [];
  const rest = withoutFragment(base).slice(origin.length);
  const [marked, standIn] = [mark(reference), origin ? `x://x${mark(rest)}` : mark(rest)];
  if (reference.startsWith('//')) return base.slice(0, base.indexOf(':') + 1) + reference;
  if (!URL.canParse(marked, standIn)) return reference;
  const resolved = new URL(marked, standIn).href.replace(/%_(\d+)_/g, (_, code) =>
    String.fromCharCode(Number(code)),
  );
  return origin ? origin + resolved.slice('x://x'.length) : resolved;
}
