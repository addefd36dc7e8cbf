import { messageOf } from '../shared/base/log.ts';
import type { Mailer } from '../shared/model/mail.ts';
import { bufferingServer, type StandIn, sendJson, serveOnLoopback } from './server.ts';

/** SES's `SendEmail`, which hands each message on to a local mailer. */
export function startSes(mailer: Mailer | undefined): Promise<StandIn> {
  return serveOnLoopback(
    bufferingServer(async (_, body, response) => {
      const { FromEmailAddress, Destination, ReplyToAddresses, Content } = JSON.parse(body.toString());
      const words = [...String(FromEmailAddress).matchAll(/=\?UTF-8\?B\?(.*?)\?=/g)];
      const name = words.map(([, word = '']) => Buffer.from(word, 'base64')).join('');
      try {
        const outcome = await mailer?.({
          from: { name, address: /<(.*)>$/.exec(FromEmailAddress)?.[1] ?? FromEmailAddress },
          ...{ to: Destination.ToAddresses[0], replyTo: ReplyToAddresses?.[0] },
          ...{ subject: Content.Simple.Subject.Data, text: Content.Simple.Body.Text.Data },
        });
        if (typeof outcome !== 'object') return sendJson(response, 200, { MessageId: 'sent' });
        sendJson(response.setHeader('x-amzn-errortype', 'MessageRejected'), 400, {
          message: outcome.refused,
        });
      } catch (error) {
        sendJson(response, 500, { message: messageOf(error) });
      }
    }),
  );
}
