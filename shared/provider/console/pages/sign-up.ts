import type { Content, Html } from '../../../base/http/html.ts';
import { html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { hasMail } from '../../accounts/outbox.ts';
import type { WebIdClaim } from '../../accounts/own-webid.ts';
import { signUp } from '../../accounts/sign-up.ts';
import { render } from '../layout.ts';
import { form, input, link, newPassword } from '../parts.ts';
import { exactField, field, type Page, type Visit } from '../visit.ts';
import { recoveryCodePage } from './recover.ts';
import { podField, signedIn } from './sign-in.ts';

export const signUpPage: Page = { show, actions: { 'sign-up': (visit) => createAccount(visit) } };

function show(visit: Visit): Response {
  const { settings } = visit.provider;
  const signIn = html`<p class="aside">${link(visit, 'sign-in', { next: field(visit, 'next') }, 'I have a pod already')}</p>`;
  if (settings.signUp === 'closed') {
    const closed = html`<h1>Sign-up is closed</h1><p>This provider is not accepting new sign-ups at the moment.</p>${signIn}`;
    return render(visit, { title: 'Sign-up is closed' }, closed);
  }

  const parameters = { next: field(visit, 'next'), invitation: field(visit, 'invitation') };
  return render(
    visit,
    { title: 'Get a pod' },
    html`<h1>Get a pod</h1>
${form(visit, 'sign-up', [podFields(visit), accountFields(visit), html`<button class="primary">Create my pod</button>`])}
${signIn}
<p class="aside">${link(visit, 'own-webid', parameters, 'Use a WebID on my own domain')}</p>`,
  );
}

export function podFields(visit: Visit): Content {
  const { settings, site } = visit.provider;
  const invitation = field(visit, 'invitation');
  const [before, after] = site.podUrl('\0').split('\0');
  return [
    (settings.signUp === 'invitation' || invitation !== '') &&
      input(visit, {
        name: 'invitation',
        label: 'Invitation code',
        value: invitation,
        with: html`autocomplete="off" required`,
      }),
    podField(
      visit,
      html`Your pod will be at ${before}<b data-mirrors="pod">name</b>${after}. Use letters, digits and hyphens.`,
    ),
  ];
}

export function accountFields(visit: Visit): Content {
  return [
    newPassword('Password'),
    hasMail(visit.provider) &&
      input(visit, {
        name: 'email',
        label: 'Email address',
        hint: 'Optional. It lets you recover your account.',
        with: html`type="email" autocomplete="email"`,
      }),
    acceptance(visit),
  ];
}

function acceptance({ provider: { settings }, fields, problem }: Visit): Html | false {
  const links = Object.entries({
    'the terms': settings.termsUrl,
    'the privacy notice': settings.privacyUrl,
  }).flatMap(([name, href]) => (href ? html`<a href="${href}" target="_blank">${name}</a>` : []));
  return (
    links.length > 0 &&
    html`<label class="check"><input type="checkbox" name="accept" value="yes" required ${problem && fields.has('accept') && 'checked'}>
<span>I accept ${links[0]}${links[1] && html` and ${links[1]}`}</span></label>`
  );
}

export async function createAccount(visit: Visit, claim?: WebIdClaim): Promise<Response> {
  const pod = field(visit, 'pod').toLowerCase();
  const { account, recoveryCode } = await signUp(visit.provider, {
    pod,
    password: exactField(visit, 'new-password'),
    invitation: field(visit, 'invitation'),
    peer: visit.request.peer,
    accepts: field(visit, 'accept') === 'yes',
    email: field(visit, 'email'),
    claim,
  });
  return signedIn(visit, pod, account, recoveryCodePage(visit, 'Your pod is ready', recoveryCode));
}
