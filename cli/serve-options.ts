import { isIP } from 'node:net';
import { SECOND } from '../shared/base/system.ts';
import { InvalidSetting, parseSettings, type SettingsInput } from '../shared/model/settings.ts';
import { parseFlagsAndVariables, unknownVariables } from './environment.ts';
import { Failure } from './failure.ts';
import { LOOPBACK, localSettings } from './host.ts';
import { byteCount, DEFAULT_DATA, DEFAULT_PORT, ifGiven, wholeNumber } from './options.ts';
import { isIpOrRange } from './proxies.ts';

const STOP_SECONDS = 30;
/** It holds no pods, and must not be taken for a folder that does. */
const LOCALSTACK_DATA = '.data-localstack';

export const SERVE_USAGE = `stratopod serve [options]

  --port N               Default ${DEFAULT_PORT}
  --host IP              The IP address to listen on. Default ${LOOPBACK}
  --trust-proxy IP|CIDR  A reverse proxy whose X-Forwarded-For is trusted. Repeatable
  --access-log           Log each request, with its client's IP address
  --stop-timeout N       Seconds that requests get to finish after SIGTERM. Default ${STOP_SECONDS}
  --data DIR             Default ${DEFAULT_DATA}
  --localstack URL       Run the Lambda handlers on that LocalStack's services. --data is then ${LOCALSTACK_DATA}
  --trusted-origin URL   An app that counts as every pod's own. Repeatable
  --subdomains           Pods at http://NAME.localhost:PORT/ instead of on paths
  --no-demo              Do not create a demo pod in a new data folder
  --no-sites             Do not let owners publish websites, which they can with --subdomains
  --no-read-log          Do not log who read in which folder
  --no-mcp               Do not let owners connect assistants
  --base-url URL         The public URL, behind a reverse proxy. Outgoing requests then cannot reach loopback
  --sign-up MODE         open (the default), invitation or closed
  --legacy-login         Offer the 2019 login
  --write-status CODE    204 (the default) or 205, for a write that creates nothing. LDO needs 205
  --guest-apps WHICH     named (the default) or any: the apps that guests may use, unless an owner says
  --quota SIZE           For each pod, such as 500MB. Default none
  --rate-limit N         Requests a second for each pod. Default none
  --max-body SIZE        The largest resource. Default 2GiB
  --history-days N       Default 30. 0 turns history off
  --history-bytes SIZE   For each pod. Default 1GiB
  --mail-from ADDRESS    Send email from this address, through the server that STRATOPOD_SMTP_URL names
  --mail-folder DIR      Save emails as files there instead
  --name TEXT            What pages and emails call the provider. Default: its host
  --colour '#0a7d55'     The pages' colour
  --contact ADDRESS|URL  Linked from every page, like the next two
  --terms URL            Must be accepted at sign-up
  --privacy URL          The same
  --reserved-name WORD   Refused in a name at sign-up, beside the usual ones. Repeatable

Each option is also a variable, such as STRATOPOD_BASE_URL or STRATOPOD_NO_SITES=true. Commas separate repeats.
STRATOPOD_ADMIN_TOKEN sets the operator's token. STRATOPOD_SMTP_URL is like smtp://USER:PASSWORD@HOST:587.`;

const TEXT = { type: 'string' } as const;
const LIST = { type: 'string', multiple: true } as const;
const SWITCH = { type: 'boolean' } as const;
const OPTIONS = {
  port: TEXT,
  host: TEXT,
  'trust-proxy': LIST,
  'access-log': SWITCH,
  'stop-timeout': TEXT,
  data: TEXT,
  localstack: TEXT,
  'trusted-origin': LIST,
  subdomains: SWITCH,
  'no-demo': SWITCH,
  'no-sites': SWITCH,
  'no-read-log': SWITCH,
  'no-mcp': SWITCH,
  'base-url': TEXT,
  'sign-up': TEXT,
  'legacy-login': SWITCH,
  'write-status': TEXT,
  'guest-apps': TEXT,
  quota: TEXT,
  'rate-limit': TEXT,
  'max-body': TEXT,
  'history-days': TEXT,
  'history-bytes': TEXT,
  'mail-from': TEXT,
  'mail-folder': TEXT,
  name: TEXT,
  colour: TEXT,
  contact: TEXT,
  terms: TEXT,
  privacy: TEXT,
  'reserved-name': LIST,
} as const;

/** The flags whose values only the settings' schema judges. */
const FLAG_OF: Record<string, keyof typeof OPTIONS> = {
  baseUrl: 'base-url',
  trustedOrigins: 'trusted-origin',
  signUp: 'sign-up',
  writeStatus: 'write-status',
  guestApps: 'guest-apps',
  rateLimit: 'rate-limit',
  maxBodyBytes: 'max-body',
  mailFrom: 'mail-from',
  providerName: 'name',
  colour: 'colour',
  contact: 'contact',
  termsUrl: 'terms',
  privacyUrl: 'privacy',
  reservedNames: 'reserved-name',
};

type Given = ReturnType<typeof parseFlagsAndVariables<typeof OPTIONS>>;

export type ServeOptions = NonNullable<ReturnType<typeof serveOptions>>;

/** What the flags and variables of `serve` ask for. Undefined if that is help. */
export function serveOptions(args: string[], env: NodeJS.ProcessEnv) {
  const given = parseFlagsAndVariables(args, OPTIONS, env);
  const { values, nameOf } = given;
  if (values.help) return undefined;
  const port = wholeNumber(nameOf('port'), values.port ?? String(DEFAULT_PORT), 65_535);
  const stopSeconds = wholeNumber(
    nameOf('stop-timeout'),
    values['stop-timeout'] ?? String(STOP_SECONDS),
    86_400,
  );
  return {
    port,
    host: hostIn(given),
    trustedProxies: proxiesIn(given),
    accessLog: values['access-log'],
    settings: checked(given, port, settingsIn(given)),
    data: values.data ?? ifGiven(values.localstack, () => LOCALSTACK_DATA),
    localstack: values.localstack,
    stopTimeout: stopSeconds * SECOND,
    mailFolder: values['mail-folder'],
    adminToken: env.STRATOPOD_ADMIN_TOKEN || undefined,
    unknownVariables: unknownVariables(OPTIONS, env),
    wantsDemo: !values['no-demo'],
  };
}

function hostIn({ values: { host = LOOPBACK }, nameOf }: Given): string {
  const address = host === 'localhost' ? LOOPBACK : host.replace(/^\[(.*)\]$/, '$1');
  if (isIP(address)) return address;
  throw new Failure(
    `${nameOf('host')} must be an IP address such as 0.0.0.0, not "${host}". A domain goes in --base-url.`,
  );
}

function proxiesIn({ values: { 'trust-proxy': proxies = [] }, nameOf }: Given): string[] {
  const wrong = proxies.find((proxy) => !isIpOrRange(proxy));
  if (wrong === undefined) return proxies;
  const reason = wrong.endsWith('/0')
    ? `cannot be "${wrong}", since any visitor could then choose an IP address`
    : `must be an IP address or a range such as 10.0.0.0/8, not "${wrong}"`;
  throw new Failure(`${nameOf('trust-proxy')} ${reason}.`);
}

function settingsIn({ values, nameOf }: Given): Partial<SettingsInput> {
  const number = (flag: 'write-status' | 'rate-limit' | 'history-days') =>
    ifGiven(values[flag], (text) => wholeNumber(nameOf(flag), text));
  const size = (flag: 'quota' | 'max-body' | 'history-bytes') =>
    ifGiven(values[flag], (text) => byteCount(nameOf(flag), text));
  const settings = {
    baseUrl: values['base-url'],
    local: ifGiven(values['base-url'], (url) => /^http:\/\/(localhost|127\.0\.0\.1)[:/]/.test(`${url}/`)),
    podUrls: values.subdomains ? 'subdomain' : undefined,
    sites: values['no-sites'] ? false : undefined,
    readLog: values['no-read-log'] ? false : undefined,
    mcp: values['no-mcp'] ? false : undefined,
    trustedOrigins: values['trusted-origin'],
    signUp: values['sign-up'],
    writeStatus: number('write-status'),
    guestApps: values['guest-apps'],
    legacyLogin: values['legacy-login'],
    mailFrom: values['mail-from'] ?? ifGiven(values['mail-folder'], () => 'pods@localhost.test'),
    ...{ providerName: values.name, colour: values.colour, contact: values.contact },
    ...{ termsUrl: values.terms, privacyUrl: values.privacy, reservedNames: values['reserved-name'] },
    quota: size('quota'),
    rateLimit: number('rate-limit'),
    maxBodyBytes: size('max-body'),
    historyDays: number('history-days'),
    historyBytes: size('history-bytes'),
  };
  return Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined));
}

function checked({ nameOf }: Given, port: number, settings: Partial<SettingsInput>) {
  try {
    parseSettings(localSettings(port, settings));
    return settings;
  } catch (error) {
    if (!(error instanceof InvalidSetting)) throw error;
    const flag = FLAG_OF[error.setting];
    throw new Failure(flag ? `${nameOf(flag)} is not valid: ${error.reason}.` : error.message);
  }
}
