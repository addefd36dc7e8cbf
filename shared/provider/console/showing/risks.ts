import { inUnicode } from '../../../base/email.ts';
import { type Html, html } from '../../../base/http/html.ts';
import { isAssistant, originOfApp } from '../../../model/names/assistants.ts';
import type { Risk } from '../../review/risks.ts';
import { describeRule, nameOfWho } from '../access-rows.ts';

type Kind = Risk['kind'];

/** In the order in which they are undone: the ways in first, and the owner's access before anybody else's goes. */
export const SECTIONS: { kinds: Kind[]; heading: string; meaning: string }[] = [
  {
    kinds: ['email', 'passkey'],
    heading: 'Ways to sign in',
    meaning: 'Whoever has one of these can take over your account.',
  },
  {
    kinds: ['credentials'],
    heading: 'Client credentials',
    meaning: 'A script with these can do all that you can.',
  },
  {
    kinds: ['issuer'],
    heading: 'Other identity providers',
    meaning: 'Your profile lets these issuers sign in as you, anywhere.',
  },
  {
    kinds: ['app', 'no-app-check'],
    heading: 'Apps',
    meaning: 'These can use your pod whenever you sign in to them.',
  },
  {
    kinds: ['no-issuer', 'shut-out', 'private-profile'],
    heading: 'Problems with your own access',
    meaning: 'Selected problems are fixed.',
  },
  { kinds: ['link'], heading: 'Links', meaning: 'Whoever has one of these needs no sign-in.' },
  { kinds: ['share', 'opened'], heading: 'Shares', meaning: 'These people have access.' },
  {
    kinds: ['member'],
    heading: 'New members of groups',
    meaning: 'They have whatever is shared with the group.',
  },
];

export function describeRisk(risk: Risk): Html {
  switch (risk.kind) {
    case 'email':
      return html`<b>${inUnicode(risk.address)}</b> can receive password reset links`;
    case 'passkey':
      return html`<b><bdi>${risk.label}</bdi></b> is a passkey`;
    case 'credentials':
      return html`<b><bdi>${risk.label}</bdi></b> ${risk.id}`;
    case 'issuer':
      return html`<b>${risk.issuer}</b>`;
    case 'app':
      return html`<b>${originOfApp(risk.origin)}</b>${isAssistant(risk.origin) && ', an assistant'}${risk.isTrusted && ' has the whole pod'}`;
    case 'no-app-check':
      return html`<b>Every app</b> has the whole pod, because the app check is off`;
    case 'no-issuer':
      return html`<b>Your profile</b> does not name this provider, so you cannot sign in to apps from here`;
    case 'private-profile':
      return html`<b>Your profile</b> is not public, so apps and other servers cannot tell who you are`;
    case 'shut-out':
      return html`<b>You</b> lack some access to <bdi>${risk.path}</bdi>`;
    case 'share':
      return html`<b>${nameOfWho(risk.who)}</b> in <bdi>${risk.path}</bdi>: ${risk.rules.map(describeRule).join('; ')}`;
    case 'link':
      return html`<b>A link</b> to ${risk.level} <bdi>${risk.path}</bdi>`;
    case 'opened':
      return html`<b>Anyone with access to its folder</b> got <bdi>${risk.path}</bdi> when it lost its own sharing. If selected, it becomes private`;
    case 'member':
      return html`<b>${risk.member}</b> in ${risk.group}`;
  }
}
