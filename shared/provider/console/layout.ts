import { type Content, type Html, html } from '../../base/http/html.ts';
import type { Response } from '../../base/http/message.ts';
import type { Problem } from '../../base/http/problem.ts';
import { pageUrl } from '../../model/names/console-urls.ts';
import type { Site } from '../../model/names/site.ts';
import type { Settings } from '../../model/settings.ts';
import { assetUrl } from './assets.ts';
import { noticeOf } from './notices.ts';
import type { Visit } from './visit.ts';

const SECTIONS = {
  home: 'Home',
  files: 'Files',
  inbox: 'Inbox',
  shared: 'Shared',
  changes: 'Changes',
  activity: 'Activity',
  apps: 'Apps',
  account: 'Account',
};

type Occasion = Pick<Visit, 'provider'> & Partial<Visit>;

interface Frame {
  title: string;
  /** Without one, the page is a single card with no menu. `none` is as wide as the others, and for anybody. */
  section?: keyof typeof SECTIONS | 'none';
  /** For a card with more in it. */
  wide?: boolean;
  /** Its form ends at an app, which may redirect anywhere. Browsers apply `form-action` to each hop. */
  leaves?: boolean;
  /** Another origin of ours, which the script talks to, and large pictures and downloads come from. */
  connects?: string;
  /** It is served at a pod's own address, so it has an opaque origin and no script, and knows of no login. */
  inPod?: true;
}

export function render(visit: Occasion, frame: Frame, content: Content): Response {
  const { provider, login, problem, fields } = visit;
  const { site } = provider;
  const notice = !problem && noticeOf(fields?.get('done'));
  const page = html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${frame.title} · ${site.name}</title>
<link rel="icon" href="${assetUrl(provider, 'logo')}">
<link rel="stylesheet" href="${assetUrl(provider, 'console.css')}">
${!frame.inPod && html`<script type="module" src="${assetUrl(provider, 'console.js')}"></script>`}
</head>
<body class="${frame.section ? 'console' : frame.wide ? 'single wide' : 'single'}">
${frame.section && html`<a class="skip" href="#main">Skip to the content</a>`}
<header>
  <a class="brand" href="${pageUrl(site, 'home')}"><span class="logo"></span>${site.name}</a>
  ${frame.section && login && menu(site, frame.section)}
  ${frame.section && !frame.inPod && whoLine(visit)}
</header>
<main id="main">
${problem && html`<p class="notice bad" role="alert">${problem.message}</p>`}
${notice && html`<p class="notice good" role="status">${notice}</p>`}
${content}
</main>
${footer(provider.settings)}
</body>
</html>
`;
  const headers = {
    ...problem?.headers,
    'content-type': 'text/html; charset=utf-8',
    'content-security-policy': policyOf(site, frame),
    // Not no-referrer, with which a browser sends "Origin: null" for our own forms.
    'referrer-policy': 'same-origin',
    // Any other page may hold a secret, and so is not compressed either.
    'cache-control': frame.inPod ? 'no-cache' : 'no-store',
  };
  return { status: problem?.status ?? 200, headers, body: page.text };
}

export function problemPage(visit: Occasion, problem: Problem, title = 'That did not work'): Response {
  const response = render(
    { provider: visit.provider, login: visit.login },
    { title },
    html`<h1>${title}</h1>
<p role="alert">${problem.message}</p>
<p class="hint">Error ${problem.status}, <code>${problem.code}</code></p>
<p><a class="button" href="${pageUrl(visit.provider.site, 'home')}">Go to the home page</a></p>`,
  );
  return { ...response, status: problem.status, headers: { ...problem.headers, ...response.headers } };
}

function menu(site: Site, current: string): Html {
  const links = Object.entries(SECTIONS).map(
    ([page, label]) =>
      html`<a href="${pageUrl(site, page)}" ${page === current && html`aria-current="page"`}>${label}</a>`,
  );
  return html`<nav aria-label="Console">${links}</nav>`;
}

function whoLine({ provider: { site }, login, outsideLogin, page, request }: Occasion): Html {
  const name = login?.pod.data.name ?? outsideLogin?.webId.replace(/^https?:\/\//, '');
  const next = `${page}?${request?.query}`;
  return html`<p class="who">${
    name === undefined
      ? html`<a href="${pageUrl(site, 'sign-in', { next })}">Sign in</a>`
      : html`<span title="${name}">${name}</span> <a href="${pageUrl(site, 'sign-out')}">Sign out</a>`
  }</p>`;
}

/** Not 'self' for what runs: with path pods, everybody's files are on this origin too. */
function policyOf(site: Site, { leaves, connects = '', inPod }: Frame): string {
  const assets = pageUrl(site, 'assets/');
  const stored = `${inPod ? site.everyPodOrigin : pageUrl(site, 'content')} ${connects}`.trim();
  return [
    ...(inPod ? ['sandbox allow-downloads'] : []),
    "default-src 'none'",
    ...(inPod
      ? []
      : [
          `script-src ${assets}`,
          `connect-src 'self' ${connects}`.trim(),
          `media-src ${stored}`,
          `frame-src ${stored}`,
        ]),
    `style-src ${assets}`,
    `img-src ${assets} ${stored}${inPod ? '' : ` ${pageUrl(site, 'thumbnail')}`}`,
    ...(leaves ? [] : [`form-action ${pageUrl(site, '')} ${inPod ? '' : connects}`.trim()]),
    "base-uri 'none'",
    "frame-ancestors 'none'",
  ].join('; ');
}

function footer({ contact, termsUrl, privacyUrl }: Settings): Html | false {
  const links = Object.entries({
    Contact: contact?.replace(/^(?!https?:\/\/)/i, 'mailto:'),
    Terms: termsUrl,
    Privacy: privacyUrl,
  });
  const shown = links.flatMap(([label, href]) => (href ? html`<a href="${href}">${label}</a>` : []));
  return shown.length > 0 && html`<footer>${shown}</footer>`;
}
