import type { ICertificate } from 'aws-cdk-lib/aws-certificatemanager';
import type { IHostedZone } from 'aws-cdk-lib/aws-route53';

export interface DomainProps {
  /** Such as `pods.example`. Each pod gets a subdomain, and sockets connect to `sockets.pods.example`. */
  readonly name: string;
  /** The Route 53 zone that the name is in. */
  readonly zone: IHostedZone;
  /**
   * Must cover the name and its wildcard, and be in the stack's region.
   * @default - one is made, and validated through the zone
   */
  readonly certificate?: ICertificate;
  /** Such a certificate in us-east-1, for CloudFront. The streaming door and the shield need it in any other region. */
  readonly edgeCertificate?: ICertificate;
}

/** Requests a second, averaged over a minute. Keep both above `rateLimit` and well below `throttle`. */
export interface ShieldRates {
  /** @default 200 */
  readonly perAddress?: number;
  /**
   * For each pod, from all addresses together.
   * @default 400
   */
  readonly perHost?: number;
}

export interface ShieldProps extends ShieldRates {
  /** A web ACL in us-east-1, such as a `PodFirewall`'s, in place of the rates. Any other region needs it. */
  readonly webAclArn?: string;
}

export interface PodFirewallProps extends ShieldRates {
  /** The provider's domain, such as `pods.example`. */
  readonly domainName: string;
}

export interface PodProviderProps {
  /**
   * Choose it before the first pod is made: WebIDs and ACLs name it.
   * @default - pods are on paths of the gateway's URL
   */
  readonly domain?: DomainProps;
  /**
   * `streaming` puts the Node door on Lambda Web Functions behind CloudFront, so that a plain PUT can be
   * large. It needs a domain, and has not yet been run on AWS.
   * @default 'gateway'
   */
  readonly frontDoor?: 'gateway' | 'streaming';
  /**
   * Puts CloudFront with rate rules before either door, so that a flood on one pod or from one address stops
   * short of `throttle`. It needs a domain, and has not yet been run on AWS.
   * @default false
   */
  readonly shield?: boolean | ShieldProps;

  /** @default 'invitation' */
  readonly signUp?: 'open' | 'invitation' | 'closed';
  /**
   * Offers the 2019 login.
   * @default false
   */
  readonly legacyLogin?: boolean;
  /** Apps that count as every pod's own. */
  readonly trustedOrigins?: readonly string[];
  /**
   * In a pod whose owner has not said: whether guests may use any app, or only those that are named for them.
   * @default 'named'
   */
  readonly guestApps?: 'any' | 'named';
  /**
   * The answer to a write that creates nothing. Give a new provider 205: LDO and Dart's solidpod take 204 for a failure.
   * @default 204
   */
  readonly writeStatus?: 204 | 205;
  /**
   * Lets owners publish public folders as websites, whose scripts run in a sandbox. It needs `domain`.
   * @default true
   */
  readonly sites?: boolean;
  /**
   * Keeps who read in which folder on which day, for the pod's owner and for as long as history.
   * @default true
   */
  readonly readLog?: boolean;
  /**
   * Lets owners connect AI assistants by MCP.
   * @default true
   */
  readonly mcp?: boolean;
  /**
   * Where pods are. With a domain, `path` is for a provider whose pods have always been on paths.
   * @default 'subdomain' with a domain, and otherwise 'path'
   */
  readonly podUrls?: 'path' | 'subdomain';
  /** Turns mail on, through SES. The address or its domain must be verified there, in the stack's region. */
  readonly mailFrom?: string;
  /**
   * What pages and mail call the provider.
   * @default its host
   */
  readonly providerName?: string;
  /** The pages' colour, such as `#0a7d55`. */
  readonly colour?: string;
  /** An address for mail, or a URL. Every page links to it. */
  readonly contact?: string;
  /** Every page links to it, and sign-up records that it was accepted. */
  readonly termsUrl?: string;
  /** Like `termsUrl`. */
  readonly privacyUrl?: string;
  /** Further words that a name from sign-up may not hold. */
  readonly reservedNames?: readonly string[];
  /**
   * Bytes for each pod that has no quota of its own.
   * @default 1 GiB
   */
  readonly quota?: number | 'none';
  /**
   * Requests a second for each pod. A function does the refusing, so what it refuses still spends `throttle`.
   * @default 100
   */
  readonly rateLimit?: number | 'none';
  /**
   * The largest resource, up to 5 GiB.
   * @default 2 GiB
   */
  readonly maxBodyBytes?: number;
  /**
   * The largest message that a stranger may post to an inbox.
   * @default 64 KiB
   */
  readonly inboxMaxBytes?: number;
  /** @default 120 */
  readonly inboxPostsPerHour?: number;
  /**
   * How long owners can restore past versions. 0 turns history off.
   * @default 30
   */
  readonly historyDays?: number;
  /**
   * The most history that a pod keeps.
   * @default 1 GiB
   */
  readonly historyBytes?: number;

  /**
   * Requests a second at each of the two APIs. All pods share it: without `shield`, a flood on one can use it up.
   * The streaming door takes only hundreds up to 1,000, and thousands up to 10,000.
   * @default 1000
   */
  readonly throttle?: number;
  /**
   * The most workers that run at once, from 2 to 1,000, each with up to ten jobs. They share the account's
   * concurrency with requests. The default suits a new account's 10; with the usual 1,000, take 50.
   * @default 5
   */
  readonly workers?: number;
  /**
   * For the pod and identity functions behind the gateway. Lambda gives CPU in proportion. Below the default it caps
   * every function: give 512 in a new account that allows no more.
   * @default 1024
   */
  readonly memoryMiB?: number;
  /**
   * How far back the operator can restore, from 1 to 35. Erased data stays in the backups for as long.
   * @default 35
   */
  readonly backupDays?: number;
  /**
   * One of the periods that CloudWatch Logs offers.
   * @default 30
   */
  readonly logDays?: number;
  /** Is subscribed to the alarms. */
  readonly alarmEmail?: string;
  /** Serves from a table that was restored from a backup, named by the ARN of its stream. */
  readonly restoredTableStreamArn?: string;

  /** Never on AWS: it lets outgoing requests reach loopback addresses. */
  readonly emulator?: {
    /** The LocalStack-compatible endpoint, as both the functions and clients reach it. */
    readonly endpoint: string;
    /** A proxy in front of the emulator's HTTP API, which becomes the provider's URL. */
    readonly baseUrl: string;
  };
}
