import { messageOf } from '../../base/log.ts';
import { DAY, newId } from '../../base/system.ts';
import type { Receipt } from '../../model/items/operator.ts';
import { receiptKey } from '../../model/items/operator.ts';
import type { Mail } from '../../model/mail.ts';
import type { Provider } from '../../model/provider.ts';
import { checkHasMail } from '../accounts/outbox.ts';

// The operator's test of mail. It goes through the queue like any other, because only the worker may send.

/** Gives the id of its receipt. */
export async function queueTestMail(provider: Provider, to: string): Promise<string> {
  const { queue, settings, site, system } = provider;
  checkHasMail(provider);
  const receipt = newId(system);
  await keep(provider, receipt, { status: 'queued' });
  const mail = {
    from: { name: site.name, address: settings.mailFrom ?? '' },
    to,
    subject: `Test email from ${site.name}`,
    text: `The operator of ${site.baseUrl} sent this to check that email works. There is nothing to do.\n`,
  };
  await queue.send({ type: 'post', mail, failures: 0, receipt });
  return receipt;
}

export async function postTestMail(provider: Provider, mail: Mail, receipt: string): Promise<undefined> {
  const outcome = await provider.mailer(mail).catch((error: unknown) => ({ refused: messageOf(error) }));
  await keep(
    provider,
    receipt,
    outcome === 'sent' ? { status: 'sent' } : { status: 'failed', cause: outcome.refused },
  );
}

function keep({ store, system }: Provider, id: string, set: Receipt): Promise<boolean> {
  return store.commit({ key: receiptKey(id), set, expires: system.now() + DAY });
}
