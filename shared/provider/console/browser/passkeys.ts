import { browserSupportsWebAuthn, startAuthentication, startRegistration } from '@simplewebauthn/browser';
import { call, messageOf } from './call.ts';
import { all, make, one } from './dom.ts';

const EXPLANATIONS: Record<string, string> = {
  NotAllowedError: 'No passkey was selected.',
  InvalidStateError: 'This device has a passkey for your pod already. Use another device.',
};

/** Has such a form fetch its challenge, ask the device, and then go on with the device's answer. */
export function offerPasskeys(): void {
  for (const form of browserSupportsWebAuthn() ? all<HTMLFormElement>('form.passkey') : []) {
    const failure = form.appendChild(make('p', { className: 'failed', role: 'alert', hidden: true }));
    const button = one<HTMLButtonElement>(form, 'button');
    button.hidden = false;
    form.addEventListener('submit', async (event) => {
      event.preventDefault();
      button.disabled = true;
      try {
        form.append(
          make('input', { type: 'hidden', name: 'answer', value: JSON.stringify(await askDevice(form)) }),
        );
        form.submit();
      } catch (error) {
        Object.assign(failure, {
          hidden: false,
          textContent: (error instanceof Error && EXPLANATIONS[error.name]) || messageOf(error),
        });
        button.disabled = false;
      }
    });
  }
}

async function askDevice(form: HTMLFormElement): Promise<object> {
  const body = new URLSearchParams([...new FormData(form)].map(([name, value]) => [name, String(value)]));
  body.set('action', 'passkey-options');
  const optionsJSON = await (await call(location.href, { method: 'POST', body })).json();
  return 'user' in optionsJSON ? startRegistration({ optionsJSON }) : startAuthentication({ optionsJSON });
}
