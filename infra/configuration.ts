import { Token } from 'aws-cdk-lib';
import { RetentionDays } from 'aws-cdk-lib/aws-logs';
import * as v from 'valibot';
import { GiB } from '../shared/base/limits.ts';
import { parseSettings, type SettingsInput } from '../shared/model/settings.ts';
import type { PodProviderProps, ShieldProps, ShieldRates } from './props.ts';
import { DEFAULT_MEMORY_MIB, DEFAULT_WORKERS, isEndpointRate } from './sizing.ts';

/** CloudFront takes certificates and web ACLs only from here. */
export const EDGE_REGION = 'us-east-1';

const DOMAIN_NAME = /^(?=.{1,189}$)([a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?\.)+[a-z][a-z0-9-]*[a-z0-9]$/;
const STREAM_ARN = /^arn:[\w-]+:dynamodb:[\w-]+:\d{12}:table\/[\w.-]+\/stream\/.+$/;
const WEB_ACL_ARN = /^arn:aws:wafv2:us-east-1:\d{12}:global\/webacl\/.+$/;
/** CloudWatch Logs has no number for "for ever". */
const LOG_DAYS = Object.values(RetentionDays).filter(
  (days): days is RetentionDays => typeof days === 'number' && days !== RetentionDays.INFINITE,
);

const between = (least: number, most: number) =>
  v.pipe(v.number(), v.integer(), v.minValue(least), v.maxValue(most));
const construct = (what: string) =>
  v.custom((value) => value instanceof Object && 'node' in value, `Expected ${what} from aws-cdk-lib`);
const localUrl = v.pipe(
  v.string(),
  v.regex(/^http:\/\/[^/?#]+\/?$/, 'Expected the plain http URL of a host, since this is not for AWS'),
);

const rate = v.optional(between(1, 1_000_000));
const ratesSchema = v.strictObject({ perAddress: rate, perHost: rate });
const webAclArn = v.pipe(
  v.string(),
  v.check(
    (arn) => Token.isUnresolved(arn) || WEB_ACL_ARN.test(arn),
    'Expected the ARN of a web ACL for CloudFront',
  ),
);

/** The props that shape the stack. The others are the provider's settings, which have a schema of their own. */
const stackSchema = v.strictObject({
  domain: v.optional(
    v.strictObject({
      name: v.pipe(v.string(), v.regex(DOMAIN_NAME, 'Expected a name in lower case, such as pods.example')),
      zone: construct('a hosted zone'),
      certificate: v.optional(construct('a certificate')),
      edgeCertificate: v.optional(construct('a certificate')),
    }),
  ),
  podUrls: v.optional(v.picklist(['path', 'subdomain'])),
  frontDoor: v.optional(v.picklist(['gateway', 'streaming']), 'gateway'),
  shield: v.optional(
    v.pipe(
      v.unknown(),
      v.transform((value) => (value === true ? {} : value === false ? undefined : value)),
      v.optional(v.strictObject({ ...ratesSchema.entries, webAclArn: v.optional(webAclArn) })),
    ),
  ),
  throttle: v.optional(between(1, 1_000_000), 1000),
  workers: v.optional(between(2, 1000), DEFAULT_WORKERS),
  memoryMiB: v.optional(between(512, 10_240), DEFAULT_MEMORY_MIB),
  backupDays: v.optional(between(1, 35), 35),
  logDays: v.optional(v.picklist(LOG_DAYS), RetentionDays.ONE_MONTH),
  alarmEmail: v.optional(v.pipe(v.string(), v.rfcEmail())),
  restoredTableStreamArn: v.optional(
    v.pipe(v.string(), v.regex(STREAM_ARN, "Expected the ARN of a DynamoDB table's stream")),
  ),
  emulator: v.optional(v.strictObject({ endpoint: localUrl, baseUrl: localUrl })),
});

export const SETTING_PROPS = [
  ...(['signUp', 'legacyLogin', 'trustedOrigins', 'quota', 'rateLimit', 'maxBodyBytes'] as const),
  ...(['inboxMaxBytes', 'inboxPostsPerHour', 'historyDays', 'historyBytes'] as const),
  ...(['guestApps', 'writeStatus', 'sites', 'readLog', 'mcp', 'mailFrom', 'reservedNames'] as const),
  ...(['providerName', 'colour', 'contact', 'termsUrl', 'privacyUrl'] as const),
] satisfies (keyof PodProviderProps & keyof SettingsInput)[];

/** The props, checked and with their defaults. The settings lack their URLs, which the stack has yet to make. */
export type Configuration = Omit<v.InferOutput<typeof stackSchema>, 'domain'> &
  Pick<PodProviderProps, 'domain'> & { settings: Partial<SettingsInput> };

export function configure(props: PodProviderProps, region: string): Configuration {
  const isSetting = ([name]: [string, unknown]) => SETTING_PROPS.some((setting) => setting === name);
  const given = Object.entries(props).filter(([, value]) => value !== undefined);
  const shape = parse(
    stackSchema,
    Object.fromEntries(given.filter((entry) => !isSetting(entry))),
    'PodProvider',
  );
  const settings = settingsOf(Object.fromEntries(given.filter(isSetting)));
  const configuration = { ...shape, domain: props.domain, settings };
  const conflict = conflictIn(configuration, region);
  if (conflict) throw new Error(conflict);
  return configuration;
}

/** An address gets less than a host, so that no single one can shut a pod. */
export function checkRates(rates: ShieldRates): Required<ShieldRates> {
  const { perAddress = 200, perHost = 400 } = parse(ratesSchema, rates, 'PodFirewall');
  if (perAddress >= perHost)
    throw new Error(`The shield's perAddress (${perAddress}) must be less than its perHost (${perHost}).`);
  return { perAddress, perHost };
}

function parse<Schema extends v.GenericSchema>(
  schema: Schema,
  props: unknown,
  owner: string,
): v.InferOutput<Schema> {
  const result = v.safeParse(schema, props);
  if (result.success) return result.output;
  const [issue] = result.issues;
  const name = v.getDotPath(issue);
  if (issue.expected === 'never') throw new Error(`${owner} has no prop ${name}.`);
  throw new Error(`The prop ${name} is not valid: ${issue.message}.`);
}

function settingsOf(given: Record<string, unknown>): Partial<SettingsInput> {
  const { quota = GiB, rateLimit = 100, ...others } = given;
  const settings = {
    signUp: 'invitation',
    ...others,
    ...(quota !== 'none' && { quota }),
    ...(rateLimit !== 'none' && { rateLimit }),
  };
  parseSettings({ ...settings, baseUrl: 'https://pods.example/' });
  // A function's variables may take 4 KB in all.
  if (Buffer.byteLength(JSON.stringify(settings)) > 2800)
    throw new Error(
      "The settings do not fit in a function's variables. Shorten reservedNames or trustedOrigins.",
    );
  return settings as Partial<SettingsInput>;
}

function conflictIn(
  { domain, podUrls, frontDoor, shield, throttle, emulator }: Configuration,
  region: string,
): string | undefined {
  if (emulator && domain) return 'The props emulator and domain cannot be used together.';
  if (podUrls === 'subdomain' && !domain) return "podUrls: 'subdomain' needs a domain.";
  const zone = domain?.zone.zoneName.replace(/\.$/, '') ?? '';
  if (domain && !Token.isUnresolved(zone) && !`.${domain.name}`.endsWith(`.${zone}`))
    return `The domain ${domain.name} is not in the zone ${zone}.`;
  const isStreaming = frontDoor === 'streaming';
  if (!isStreaming && !shield) return undefined;
  const prop = isStreaming ? "frontDoor: 'streaming'" : 'shield';
  // The functions must know their URL, and CloudFront's own name is made only after they are.
  if (!domain) return `${prop} needs a domain.`;
  if (!domain.edgeCertificate && region !== EDGE_REGION)
    return `${prop} needs domain.edgeCertificate, unless the stack's region is set to ${EDGE_REGION}.`;
  if (isStreaming && !isEndpointRate(throttle))
    return `${prop} needs a throttle in hundreds up to 1000, or in thousands up to 10000.`;
  return shield && conflictInShield(shield, region, throttle);
}

function conflictInShield(
  { webAclArn, perAddress, perHost }: ShieldProps,
  region: string,
  throttle: number,
): string | undefined {
  if (!webAclArn && checkRates({ perAddress, perHost }).perHost >= throttle)
    return `The shield's perHost must be less than throttle (${throttle}), or one pod could still spend all of that.`;
  if (webAclArn && (perAddress || perHost))
    return 'shield takes either rates or a webAclArn, which has its own.';
  if (!webAclArn && region !== EDGE_REGION)
    return `shield needs a webAclArn, unless the stack's region is set to ${EDGE_REGION}.`;
  return undefined;
}
