import * as v from 'valibot';
import { readJson } from '../../base/http/body.ts';
import type { Response } from '../../base/http/message.ts';
import { json } from '../../base/http/message.ts';
import { Problem } from '../../base/http/problem.ts';
import { receiptKey } from '../../model/items/operator.ts';
import type { Call } from '../../model/provider.ts';
import { emailSchema } from '../../model/settings.ts';
import { queueTestMail } from '../mail/test-mail.ts';

const testSchema = v.strictObject({ email: emailSchema });

export async function answerTestMail({ provider, request }: Call): Promise<Response> {
  const { email } = await readJson(request, testSchema);
  const id = await queueTestMail(provider, email);
  return json(202, { id }, { location: `${provider.site.baseUrl}.admin/mail/${id}` });
}

export async function answerReceipt({ provider }: Call, id: string): Promise<Response> {
  const receipt = await provider.store.get(receiptKey(id));
  if (!receipt) throw new Problem(404, 'no-such-mail', 'No test email of the last day has that id.');
  return json(200, receipt.data);
}
