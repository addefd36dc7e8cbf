import { Duration, Names, Stack } from 'aws-cdk-lib';
import type { ICertificate } from 'aws-cdk-lib/aws-certificatemanager';
import * as cloudfront from 'aws-cdk-lib/aws-cloudfront';
import { HttpOrigin } from 'aws-cdk-lib/aws-cloudfront-origins';
import { CloudFrontTarget } from 'aws-cdk-lib/aws-route53-targets';
import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import { Construct } from 'constructs';
import { EDGE_HEADERS } from '../functions/environment.ts';
import { acknowledge } from './acknowledge.ts';
import type { Configuration } from './configuration.ts';
import type { Domain } from './domain.ts';
import { PodFirewall } from './firewall.ts';

/**
 * Copies what CloudFront would replace or drop into headers that it passes on. The token is moved, because
 * two of it could pass the gateway's 10 KB for headers.
 */
const VIEWER_REQUEST = `function handler(event) {
  const headers = event.request.headers;
  headers['${EDGE_HEADERS.host}'] = { value: headers.host.value };
  headers['${EDGE_HEADERS.peer}'] = { value: event.viewer.ip };
  delete headers['${EDGE_HEADERS.authorization}'];
  if (headers.authorization) headers['${EDGE_HEADERS.authorization}'] = { value: headers.authorization.value };
  delete headers.authorization;
  delete headers['${EDGE_HEADERS.ifNoneMatch}'];
  if (headers['if-none-match']) {
    const tags = headers['if-none-match'].multiValue || [headers['if-none-match']];
    headers['${EDGE_HEADERS.ifNoneMatch}'] = { value: tags.map((tag) => tag.value).join(', ') };
  }
  return event.request;
}`;

/** Where cookies are read. CloudFront supports no conditional request on a path whose cookies it forwards. */
const COOKIE_PATHS = ['/.oidc/*', '/.account/*'];

/** The errors that CloudFront caches for ten seconds even when caching is off. */
const CACHED_ERRORS = [400, 403, 404, 405, 414, 500, 501, 502, 503, 504];

/** CloudFront, for the streaming door and for the shield. Not yet run on AWS. */
export class Edge extends Construct {
  /** Shows a function that a request came through here. The template holds only a reference to it. */
  readonly key: string;
  readonly #domain: Domain;
  readonly #certificate: ICertificate;
  readonly #webAclArn: string | undefined;
  readonly #viewerRequest: cloudfront.Function;
  readonly #withoutCookies: cloudfront.OriginRequestPolicy;

  constructor(scope: Construct, { domain: props, shield }: Configuration, domain: Domain) {
    // Both doors use the released id: a second distribution could not take the names while the first has them.
    super(scope, 'Streaming');
    this.#domain = domain;
    this.#certificate = props?.edgeCertificate ?? domain.certificate;
    if (shield) {
      const { webAclArn, ...rates } = shield;
      this.#webAclArn =
        webAclArn ?? new PodFirewall(this, 'Firewall', { domainName: domain.hosts.Apex, ...rates }).webAclArn;
    }
    this.key = new Secret(this, 'EdgeKey', {
      description: 'Stratopod: Shows that a request came through CloudFront',
      generateSecretString: { passwordLength: 48, excludePunctuation: true },
    }).secretValue.unsafeUnwrap();
    this.#viewerRequest = new cloudfront.Function(this, 'ViewerRequest', {
      code: cloudfront.FunctionCode.fromInline(VIEWER_REQUEST),
      runtime: cloudfront.FunctionRuntime.JS_2_0,
    });
    this.#withoutCookies = new cloudfront.OriginRequestPolicy(this, 'WithoutCookies', {
      // The names of these policies are shared by all of an account's regions.
      originRequestPolicyName: `${Names.uniqueResourceName(this, { maxLength: 100 })}-${Stack.of(this).region}`,
      headerBehavior: cloudfront.OriginRequestHeaderBehavior.denyList('host'),
      queryStringBehavior: cloudfront.OriginRequestQueryStringBehavior.all(),
      cookieBehavior: cloudfront.OriginRequestCookieBehavior.none(),
    });
    acknowledge(this, {
      SMG4: 'CloudFront and the functions must get a new key at once, which only a deployment does.',
      CFR1: 'Pods are for the whole world.',
      CFR3: 'Access logs would hold private names and tickets. The functions log each request instead.',
      ...(!shield && { CFR2: 'A firewall is billed by the request, so the prop shield opts in to it.' }),
    });
  }

  /** Serves the domain from the host `origin`, and the path patterns of the `others` from theirs. */
  serve(origin: string, others: { origin: string; paths: string[] }[] = []): void {
    const { hosts } = this.#domain;
    const usual = this.#behaviour(origin);
    // CloudFront takes the first pattern that matches. These keep their place whichever origin they get.
    const behaviours = Object.fromEntries(COOKIE_PATHS.map((path) => [path, usual]));
    for (const other of others) {
      const behaviour = this.#behaviour(other.origin);
      for (const path of other.paths) behaviours[path] = behaviour;
    }
    for (const path of COOKIE_PATHS) {
      const originRequestPolicy = cloudfront.OriginRequestPolicy.ALL_VIEWER_EXCEPT_HOST_HEADER;
      behaviours[path] = { ...(behaviours[path] ?? usual), originRequestPolicy };
    }
    const distribution = new cloudfront.Distribution(this, 'Distribution', {
      domainNames: [hosts.Apex, hosts.Pods],
      certificate: this.#certificate,
      webAclId: this.#webAclArn,
      defaultBehavior: usual,
      additionalBehaviors: behaviours,
      errorResponses: CACHED_ERRORS.map((httpStatus) => ({ httpStatus, ttl: Duration.seconds(0) })),
    });
    this.#domain.point('Apex', new CloudFrontTarget(distribution));
    this.#domain.point('Pods', new CloudFrontTarget(distribution));
  }

  #behaviour(origin: string): cloudfront.BehaviorOptions {
    return {
      origin: new HttpOrigin(origin, {
        customHeaders: { [EDGE_HEADERS.key]: this.key },
        readTimeout: Duration.seconds(60),
      }),
      allowedMethods: cloudfront.AllowedMethods.ALLOW_ALL,
      viewerProtocolPolicy: cloudfront.ViewerProtocolPolicy.HTTPS_ONLY,
      cachePolicy: cloudfront.CachePolicy.CACHING_DISABLED,
      originRequestPolicy: this.#withoutCookies,
      // The functions compress by themselves. CloudFront would weaken ETags.
      compress: false,
      functionAssociations: [
        { function: this.#viewerRequest, eventType: cloudfront.FunctionEventType.VIEWER_REQUEST },
      ],
    };
  }
}
