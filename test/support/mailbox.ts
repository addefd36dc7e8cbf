import { SMTPServer } from 'smtp-server';
import { afterAll, beforeAll, expect } from 'vitest';
import { smtpMailer } from '../../cli/mailers.ts';
import { collect } from '../../shared/base/http/body.ts';

/** A real SMTP server on loopback. `mailer` sends to it, and while `isDown` it turns everybody away. A `refusal` is its answer to any recipient. */
export function useMailbox() {
  const received = [];
  let send;
  const mailbox = {
    isDown: false,
    mailer: (mail) => send(mail),
    /** The messages for an address, with their bodies decoded. */
    of: (address) => received.filter(({ to }) => to.includes(address)),
    /** Waits for a message, and takes it out. */
    async take(address, subject) {
      const find = () => mailbox.of(address).find(({ head }) => head.includes(subject));
      await expect.poll(find).toBeDefined();
      const [message] = received.splice(received.indexOf(find()), 1);
      return { ...message, link: /^http.*/m.exec(message.text)?.[0] };
    },
  };
  const server = new SMTPServer({
    disabledCommands: ['STARTTLS'],
    disableReverseLookup: true,
    allowInsecureAuth: true,
    closeTimeout: 100,
    onConnect: (_, done) =>
      done(mailbox.isDown ? Object.assign(new Error('Down'), { responseCode: 421 }) : undefined),
    onAuth: ({ username, password }, _, done) =>
      done(['p@ss', '100%sure', '%e9'].includes(password) ? null : new Error('Wrong'), { user: username }),
    onRcptTo: (_, __, done) =>
      done(
        mailbox.refusal &&
          Object.assign(new Error(mailbox.refusal.slice(4)), {
            responseCode: Number(mailbox.refusal.slice(0, 3)),
          }),
      ),
    async onData(stream, { envelope }, done) {
      const [head, body] = (await collect(stream))
        .toString()
        .replaceAll('\r\n', '\n')
        .split(/\n\n(.*)/s);
      const plain = () =>
        decodeURIComponent(
          body
            .replaceAll('=\n', '')
            .replaceAll('%', '%25')
            .replace(/=(?=[0-9A-F]{2})/g, '%'),
        );
      received.push({
        to: envelope.rcptTo.map(({ address }) => address),
        head,
        text: head.includes('quoted-printable') ? plain() : body,
      });
      done();
    },
  });
  beforeAll(async () => {
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    mailbox.urlWith = (password) => `smtp://pods:${password}@127.0.0.1:${server.server.address().port}`;
    send = smtpMailer(mailbox.urlWith('p%40ss'));
  });
  afterAll(() => new Promise((resolve) => server.close(resolve)));
  return mailbox;
}
