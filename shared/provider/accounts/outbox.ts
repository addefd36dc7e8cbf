import { Problem } from '../../base/http/problem.ts';
import type { Letter } from '../../model/mail.ts';
import type { Provider } from '../../model/provider.ts';

// Mail leaves through the queue, so no request waits for a mail server, or shows by its speed whether any was sent.

export function hasMail({ settings }: Pick<Provider, 'settings'>): boolean {
  return settings.mailFrom !== undefined;
}

export function checkHasMail(provider: Provider): void {
  if (!hasMail(provider)) throw new Problem(409, 'mail-off', 'This provider does not send email.');
}

export function sendLetter(provider: Provider, letter: Letter): Promise<void> {
  checkHasMail(provider);
  return provider.queue.send({ type: 'mail', letter });
}

/** For something that has been done, and stands whether or not anybody can be told. */
export async function sendNotice(provider: Provider, letter: Letter): Promise<void> {
  if (!hasMail(provider)) return;
  await sendLetter(provider, letter).catch((error: unknown) =>
    provider.log('error', 'notice-lost', { kind: letter.kind, error }),
  );
}
