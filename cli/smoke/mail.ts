import { MINUTE, realSystem } from '../../shared/base/system.ts';
import type { Receipt } from '../../shared/model/items/operator.ts';
import type { Check } from './scratch.ts';
import { ensure, NotApplicable } from './scratch.ts';

/** A mail server has answered or timed out by then, even if the worker had to start. */
const PATIENCE = MINUTE;

export const mail: Check = async (_, { operator, mailTo, signal }) => {
  const { mailFrom } = await operator.call<{ mailFrom?: string }>('GET', 'settings');
  if (!mailFrom && !mailTo) throw new NotApplicable('This provider does not send email');
  if (!mailTo) throw new NotApplicable('Email is on. To check it, name an email address with --mail-to');

  const { id } = await operator.call<{ id: string }>('POST', 'mail', { email: mailTo });
  for (const deadline = Date.now() + PATIENCE; ; await realSystem.sleep(200)) {
    const { status, cause } = await operator.call<Receipt>('GET', `mail/${id}`);
    if (status === 'sent')
      return `The email server accepted a message from ${mailFrom}. Look for it at ${mailTo}`;
    ensure(status === 'queued', `The email was not sent: ${cause}${hintFor(cause)}`);
    ensure(
      Date.now() < deadline && !signal?.aborted,
      "The email is still in the queue. Read the worker's log",
    );
  }
};

function hintFor(cause = ''): string {
  return cause.startsWith('MessageRejected')
    ? " In SES, verify the sender in the stack's region, and ask to leave the sandbox"
    : '';
}
