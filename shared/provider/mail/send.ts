import * as v from 'valibot';
import { messageOf } from '../../base/log.ts';
import { hashSecret } from '../../base/secrets.ts';
import { HOUR } from '../../base/system.ts';
import { spend } from '../../core/limits/budget.ts';
import type { Letter } from '../../model/mail.ts';
import type { Provider } from '../../model/provider.ts';
import type { Job } from '../../model/queue.ts';
import { emailSchema } from '../../model/settings.ts';
import { draftsOf } from './letters.ts';

/** For one recipient and one kind of letter, so that a flood of one kind cannot hide another. */
const HOURLY = 5;
/** The seconds before each further try. They end before a reset link does. */
const PAUSES = [10, 60, 300, 900, 900, 900];

export async function writeLetter(provider: Provider, letter: Letter): Promise<undefined> {
  const { settings, site, log } = provider;
  const { mailFrom, contact } = settings;
  if (!mailFrom) return;
  for (const { to, subject, paragraphs, sent } of await draftsOf(provider, letter)) {
    const budget = {
      name: `mail#${letter.kind}#${hashSecret(`${to.toLowerCase()} ${subject}`)}`,
      most: HOURLY,
      per: HOUR,
    };
    if (!(await spend(provider, budget))) {
      log('warn', 'mail-throttled', { kind: letter.kind });
      continue;
    }
    const text = `${[...(await paragraphs()), `-- \n${site.name}\n${site.baseUrl}`].join('\n\n')}\n`;
    const replyTo = v.is(emailSchema, contact) ? contact : undefined;
    await post(provider, {
      mail: { from: { name: site.name, address: mailFrom }, to, replyTo, subject, text },
      failures: 0,
    });
    await sent?.();
  }
}

/** A mail that fails comes again as it is, so that its link stays the one that works. */
export async function post(
  { mailer, queue, log }: Provider,
  { mail, failures }: Omit<Extract<Job, { type: 'post' }>, 'type'>,
): Promise<undefined> {
  try {
    const outcome = await mailer(mail);
    if (outcome !== 'sent') log('warn', 'mail-refused', { subject: mail.subject, cause: outcome.refused });
  } catch (error) {
    const pause = PAUSES[failures];
    log(pause ? 'warn' : 'error', pause ? 'mail-delayed' : 'mail-lost', {
      subject: mail.subject,
      cause: messageOf(error),
    });
    if (pause) await queue.send({ type: 'post', mail, failures: failures + 1 }, pause);
  }
}
