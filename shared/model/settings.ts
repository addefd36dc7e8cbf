import * as v from 'valibot';
import { inAscii } from '../base/email.ts';
import { GiB, KiB } from '../base/limits.ts';

/** Plain ones only, so that none can add a recipient or a header. */
export const emailSchema = v.pipe(
  v.string(),
  v.transform(inAscii),
  v.maxLength(254),
  v.rfcEmail('Expected an email address'),
);

const count = (least: number) => v.pipe(v.number(), v.safeInteger(), v.minValue(least));

const webUrl = v.pipe(
  v.string(),
  v.check((text) => /^https?:\/\/[^?#]+$/i.test(text) && URL.canParse(text), 'Expected an http or https URL'),
);

const link = v.pipe(
  v.string(),
  v.maxLength(300),
  v.check((text) => /^https?:\/\/\S+$/i.test(text) && URL.canParse(text), 'Expected an http or https URL'),
);

const schema = v.strictObject({
  /** Decides every URL. The identity provider, the console and the operator's API live here. */
  baseUrl: v.pipe(
    webUrl,
    v.transform((text) => new URL(text.replace(/\/?$/, '/')).href),
  ),
  podUrls: v.optional(v.picklist(['path', 'subdomain']), 'path'),
  /** Where sockets connect, when that is not the base URL's host. */
  socketUrl: v.optional(v.pipe(v.string(), v.url())),
  /** Apps that count as every pod's own. */
  trustedOrigins: v.optional(
    v.array(
      v.pipe(
        webUrl,
        v.transform((text) => new URL(text).origin),
      ),
    ),
    [],
  ),
  /** Lets outgoing requests reach loopback addresses, also over plain HTTP. For development only. */
  local: v.optional(v.boolean(), false),

  /** Bytes for each pod that has no quota of its own. */
  quota: v.optional(count(0)),
  /** Requests a second for each pod. */
  rateLimit: v.optional(count(1)),
  /** The largest resource. S3 takes at most 5 GiB in one upload. */
  maxBodyBytes: v.optional(v.pipe(count(1), v.maxValue(5 * GiB, 'Expected at most 5 GiB')), 2 * GiB),
  inboxMaxBytes: v.optional(count(0), 64 * KiB),
  inboxPostsPerHour: v.optional(count(0), 120),

  historyDays: v.optional(count(0), 30),
  historyBytes: v.optional(count(0), GiB),

  /** Whether guests may use any app in a pod whose owner has not said, or only those that are named for them. */
  guestApps: v.optional(v.picklist(['any', 'named'], 'Expected any or named'), 'named'),
  /** Whether owners may publish folders as websites. It takes pods on subdomains too. */
  sites: v.optional(v.boolean(), true),
  /** Whether owners can see who read in which folder. */
  readLog: v.optional(v.boolean(), true),
  /** Whether owners may connect assistants. */
  mcp: v.optional(v.boolean(), true),
  /** The answer to a write that creates nothing. Some libraries take 204 for a failure. */
  writeStatus: v.optional(v.picklist([204, 205], 'Expected 204 or 205'), 204),

  signUp: v.optional(
    v.picklist(['open', 'invitation', 'closed'], 'Expected open, invitation or closed'),
    'closed',
  ),
  /** Further words that a name from sign-up may not hold. */
  reservedNames: v.optional(
    v.array(v.pipe(v.string(), v.regex(/^[a-z0-9-]{1,63}$/, "Expected a pod's name"))),
    [],
  ),
  /** Turns mail on. */
  mailFrom: v.optional(emailSchema),

  /** What pages and mail call the provider. Without it, its host. */
  providerName: v.optional(
    v.pipe(v.string(), v.regex(/^[^\p{Cc}]{1,60}$/u, 'Expected 1 to 60 characters on one line')),
  ),
  colour: v.optional(v.pipe(v.string(), v.regex(/^#[0-9a-f]{6}$/i, 'Expected a colour such as #0a7d55'))),
  contact: v.optional(v.union([emailSchema, link], 'Expected an email address, or an http or https URL')),
  /** With either, sign-up asks for acceptance and records it. */
  termsUrl: v.optional(link),
  privacyUrl: v.optional(link),

  /** Offers the 2019 login: the implicit flow, with the app's key in the ID token. */
  legacyLogin: v.optional(v.boolean(), false),
});

export type Settings = v.InferOutput<typeof schema>;
export type SettingsInput = v.InferInput<typeof schema>;

export class InvalidSetting extends Error {
  readonly setting: string;
  readonly reason: string;

  constructor(issue: v.BaseIssue<unknown>) {
    super(`The setting ${v.getDotPath(issue) ?? 'list'} is not valid: ${issue.message}.`);
    this.setting = String(issue.path?.[0].key);
    this.reason = issue.message;
  }
}

export function parseSettings(input: unknown): Settings {
  const result = v.safeParse(schema, input);
  if (result.success) return result.output;
  const [issue] = result.issues;
  throw new InvalidSetting(issue);
}
