import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import querystring from 'node:querystring';
import * as v from 'valibot';
import { messageOf } from '../../shared/base/log.ts';
import { hasLitterName } from '../../shared/protocol/transfer/import/litter.ts';
import type { Registration } from '../../shared/provider/operator/registrations.ts';
import type { Report } from './report.ts';

/** A pod as another server kept it. */
export interface OldPod {
  /** As it was spelled there. */
  name: string;
  folder: string;
  url: string;
  webId: string;
  /** Only if that server would have let the password speak for this WebID. */
  bcrypt?: string;
  /** Where mail for its owner went. */
  address?: string;
  /** What else its owner signed in with. */
  aliases: string[];
  credentials: { id: string; secret: string }[];
  quota?: number;
}

export interface OldServer {
  kind: string;
  baseUrl: string;
  pods: OldPod[];
  /** The folders in which no account has a pod. Each is named after one, up to a dot. */
  unowned: string[];
  /** Whether it fetched a group as anybody would, so that a private one had no members. */
  needsPublicGroups?: true;
  /** The apps that registered themselves. */
  registrations: Registration[];
  /** Where a URL's document would be. Undefined for another server's, and for this one's own root. */
  fileOf(url: string): string | undefined;
}

/** `fileOf` for a server that has a folder for its own host, and maybe one for each subdomain. */
export function filesAt(
  baseUrl: string,
  top: string,
  folderOf?: (subdomain: string) => string,
): OldServer['fileOf'] {
  const base = new URL(baseUrl);
  return (url) => {
    if (!url.includes(base.hostname) || !URL.canParse(url)) return undefined;
    const { protocol, host, pathname } = new URL(url);
    if (protocol !== base.protocol || !pathname.startsWith(base.pathname)) return undefined;
    const path = querystring.unescape(pathname.slice(base.pathname.length));
    if (host === base.host) return path ? join(top, path) : undefined;
    const folder = host.endsWith(`.${base.host}`) && folderOf?.(host.slice(0, -base.host.length - 1));
    return folder ? join(folder, path) : undefined;
  };
}

/** None, if the folder does not exist. */
export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder)
      .filter((name) => !hasLitterName(name))
      .sort();
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code ?? '')) return [];
    throw error;
  }
}

/** Reports a file that cannot be used, and gives undefined for it. */
export function readRecord<Schema extends v.GenericSchema>(
  file: string,
  schema: Schema,
  report: Pick<Report, 'fail'>,
): v.InferOutput<Schema> | undefined {
  try {
    return v.parse(schema, JSON.parse(readFileSync(file, 'utf8').replace(/^\ufeff/, '')));
  } catch (error) {
    // The parser's own message could quote a secret.
    const cause =
      error instanceof SyntaxError
        ? 'it is not JSON'
        : v.isValiError(error)
          ? `its ${v.getDotPath(error.issues[0]) ?? 'content'} is not as expected`
          : messageOf(error);
    report.fail(file, `It cannot be read: ${cause}.`);
    return undefined;
  }
}

/** A registration that cannot be read was of no use there either, so it gets only a note. */
export function readRegistrations(
  folder: string,
  schema: v.GenericSchema<unknown, Registration>,
  report: Report,
): Registration[] {
  const lenient = { fail: (file: string, message: string) => report.note(file, message) };
  return namesIn(folder).flatMap((file) => readRecord(join(folder, file), schema, lenient) ?? []);
}

export const httpUrlSchema = v.pipe(v.string(), v.url(), v.regex(/^https?:/));
