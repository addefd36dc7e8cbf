import { createHash } from 'node:crypto';
import * as v from 'valibot';
import { describeBytes } from '../../shared/base/limits.ts';
import { hashSecret } from '../../shared/base/secrets.ts';
import { podNameSchema, webIdSchema } from '../../shared/model/names/schemas.ts';
import { Site } from '../../shared/model/names/site.ts';
import { emailSchema, type Settings } from '../../shared/model/settings.ts';
import {
  type Arrival,
  bcryptSchema,
  foreignClientSchema,
  MOST_ALIASES,
  MOST_CREDENTIALS,
} from '../../shared/provider/operator/arrivals.ts';
import type { OldPod } from './old-server.ts';
import type { Report } from './report.ts';

// What becomes of each pod here. It follows from the old server's folder alone, so every run settles alike.

/** Over what a pod holds, for one that would be past its quota. */
const HEADROOM = 1.2;

export interface Tenant {
  old: OldPod;
  name: string;
  url: string;
}

/** A name that is fit keeps its pod, whatever others become. */
export function giveNames(pods: OldPod[], site: Site, report: Report): Tenant[] {
  const isFit = (name: string) => v.is(podNameSchema, name);
  const taken = new Set(pods.map(({ name }) => name).filter(isFit));
  return pods.map((old) => {
    let { name } = old;
    if (!isFit(name)) {
      const plain = name
        .normalize('NFKD')
        .toLowerCase()
        .replace(/\p{M}/gu, '')
        .replace(/[^a-z0-9]+/g, '-')
        .slice(0, 56)
        .replace(/^-|-$/g, '');
      const marked = `${plain || 'pod'}-${createHash('sha256').update(name).digest('hex').slice(0, 6)}`;
      name = isFit(plain) && !taken.has(plain) ? plain : marked;
      taken.add(name);
      report.note(
        old.name,
        `That name cannot be used here, so the pod moves to ${site.podUrl(name)} and its old URLs stop working.`,
      );
    }
    return { old, name, url: site.podUrl(name) };
  });
}

/** `webId` is the owner's as it will be, and `bytes` what the pod holds. */
export function arrivalOf(
  { old, name, url }: Tenant,
  webId: string,
  bytes: number,
  settings: Settings,
  report: Report,
): Arrival | undefined {
  if (!v.is(webIdSchema, webId)) {
    report.fail(name, `Its owner, ${webId}, is not a WebID.`);
    return undefined;
  }
  const isOfAnother = (new Site(settings).locate(webId)?.pod ?? name) !== name;
  const bcrypt = !isOfAnother && v.is(bcryptSchema, old.bcrypt) ? old.bcrypt : undefined;
  if (old.bcrypt !== undefined && !bcrypt && !isOfAnother)
    report.fail(name, 'Its password is not a bcrypt hash that can be checked. Send its owner a reset link.');
  if (!webId.startsWith(url)) {
    report.note(
      name,
      `Its owner's WebID is not in it, so its app check is off, as it was there.${isOfAnother ? ` It is opened with the password of ${webId}.` : bcrypt ? '' : ' The owner signs in at a provider that their profile names.'}`,
    );
  } else if (old.bcrypt === undefined) report.note(name, 'It has no password. Send its owner a reset link.');

  // Pivot made up addresses for the accounts that it took over.
  const isReal = v.is(emailSchema, old.address) && !/\.(pod|invalid)$/i.test(old.address);
  if (bcrypt && !isReal) report.note(name, 'It has no usable email address.');
  const handles = [old.name === name ? [] : old.name, old.address ?? [], old.aliases]
    .flat()
    .map((handle) => handle.toLowerCase());
  const aliases = [...new Set(handles)].filter(
    (handle) =>
      handle !== '' &&
      handle !== name &&
      handle.length <= 300 &&
      !(isReal && handle === old.address?.toLowerCase()),
  );
  for (const alias of aliases.slice(MOST_ALIASES))
    report.fail(name, `It has too many email addresses, and ${alias} will not sign in.`);

  const credentials = old.credentials
    .filter(({ id }) => !isOfAnother && v.is(foreignClientSchema, id))
    .slice(0, MOST_CREDENTIALS);
  for (const { id } of old.credentials.filter((each) => !credentials.includes(each)))
    report.fail(
      name,
      `The credentials ${id} belong with another pod, have an id that cannot be used here, or are more than ${MOST_CREDENTIALS}.`,
    );

  let { quota } = old;
  const limit = quota ?? settings.quota;
  if (limit !== undefined && bytes * HEADROOM > limit) {
    quota = Math.ceil(bytes * HEADROOM) + 4096;
    report.note(
      name,
      `It holds ${describeBytes(bytes)}, so its quota is ${describeBytes(quota)} in place of ${describeBytes(limit)}.`,
    );
  }
  return {
    ...{
      from: old.url,
      webId,
      quota,
      bcrypt,
      address: isReal ? old.address : undefined,
      aliases: aliases.slice(0, MOST_ALIASES),
    },
    credentials: credentials.map(({ id, secret }) => ({ id, secretHash: hashSecret(secret) })),
  };
}
