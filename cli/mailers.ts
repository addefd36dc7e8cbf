import { isUtf8 } from 'node:buffer';
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { createTransport } from 'nodemailer';
import { newId, realSystem, SECOND } from '../shared/base/system.ts';
import type { Mailer } from '../shared/model/mail.ts';
import { Failure } from './failure.ts';

const PATIENCE = 10 * SECOND;

/** `url` is `smtp://` or `smtps://`, with any credentials. They are sent only over TLS, except to this machine. */
export function smtpMailer(url: string): Mailer {
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  if (
    !parsed?.hostname ||
    !['smtp:', 'smtps:'].includes(parsed.protocol) ||
    (parsed.pathname + parsed.search + parsed.hash).includes('@')
  )
    throw new Failure(
      'The SMTP server must be given as smtp://USER:PASSWORD@HOST:PORT, or with smtps://. In the password, write "/" as %2F, "?" as %3F and "#" as %23.',
    );
  const { protocol, hostname, port, username, password } = parsed;
  const secure = protocol === 'smtps:';
  const isHere = ['localhost', '127.0.0.1', '[::1]'].includes(hostname);
  const transport = createTransport({
    ...{ host: hostname.replace(/^\[|\]$/g, ''), port: Number(port) || (secure ? 465 : 587), secure },
    ...{ requireTLS: !isHere, ignoreTLS: isHere && !secure },
    ...{ connectionTimeout: PATIENCE, greetingTimeout: PATIENCE, socketTimeout: PATIENCE },
    auth: username ? { user: decoded(username), pass: decoded(password) } : undefined,
  });
  return (mail) =>
    transport.sendMail(mail).then(
      () => 'sent',
      (error: SmtpError) =>
        isUnknownRecipient(error) ? { refused: String(error.response) } : Promise.reject(error),
    );
}

interface SmtpError {
  command?: string;
  response?: string;
}

/**
 * Only that is final. A refusal to relay, or a wrong password, is the operator's to fix.
 * https://www.rfc-editor.org/rfc/rfc3463#section-3.2
 */
function isUnknownRecipient({ command, response = '' }: SmtpError): boolean {
  const [, status] = /^5\d\d[ -](\d\.\d+\.\d+)/.exec(response) ?? [];
  if (command !== 'RCPT TO' || /relay(ing)? (access )?(denied|not)|authenticat|sender/i.test(response))
    return false;
  return status
    ? /^5\.1\.(1|2|3|6|10)$/.test(status)
    : /^55[013] .*(unknown|no such|not exist|not found|unavailable)/i.test(response);
}

/** People paste a password as it is, so a "%" that starts no escape stands for itself. */
function decoded(text: string): string {
  return text.replace(/(%[0-9a-f]{2})+/gi, (escapes) => {
    const bytes = Buffer.from(escapes.replaceAll('%', ''), 'hex');
    return isUtf8(bytes) ? bytes.toString() : escapes;
  });
}

/** Each message becomes a file that mail programs open, and whose links can be copied as they stand. */
export function folderMailer(folder: string): Mailer {
  return async ({ from, to, replyTo, subject, text }) => {
    const headers = {
      ...{
        From: `${JSON.stringify(from.name)} <${from.address}>`,
        To: to,
        ...(replyTo && { 'Reply-To': replyTo }),
      },
      ...{ Subject: subject, Date: new Date().toUTCString(), 'MIME-Version': '1.0' },
      ...{ 'Content-Type': 'text/plain; charset=utf-8', 'Content-Transfer-Encoding': '8bit' },
    };
    const lines = [...Object.entries(headers).map((header) => header.join(': ')), '', text];
    await mkdir(folder, { recursive: true, mode: 0o700 });
    await writeFile(join(folder, `${newId(realSystem)}.eml`), lines.join('\n'), { mode: 0o600 });
    return 'sent';
  };
}
