import { Names, Stack } from 'aws-cdk-lib';
import { AccessLogFormat } from 'aws-cdk-lib/aws-apigateway';
import * as gateway from 'aws-cdk-lib/aws-apigatewayv2';
import { HttpLambdaIntegration } from 'aws-cdk-lib/aws-apigatewayv2-integrations';
import type { Metric } from 'aws-cdk-lib/aws-cloudwatch';
import { FilterPattern, type LogGroup } from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import { PROVIDER_ROUTE_PATHS } from '../shared/entry/routes/provider-routes.ts';
import { queryRoutePaths } from '../shared/entry/routes/service-routes.ts';
import { acknowledge } from './acknowledge.ts';
import type { Configuration } from './configuration.ts';
import type { Domain } from './domain.ts';
import type { Door, DoorMetrics } from './door.ts';
import type { Edge } from './edge.ts';
import { type Functions, logGroupIn, REQUEST_TIMEOUT } from './functions.ts';
import { stageThrottle } from './sizing.ts';

/** No path and no query: they hold private names and tickets. */
const ACCESS_LOG = {
  time: '$context.requestTime',
  requestId: '$context.requestId',
  address: '$context.identity.sourceIp',
  method: '$context.httpMethod',
  route: '$context.routeKey',
  status: '$context.status',
  functionStatus: '$context.integration.status',
  bytes: '$context.responseLength',
  milliseconds: '$context.responseLatency',
  error: '$context.integrationErrorMessage',
};

/** The HTTP API. It has no CORS of its own, which would replace our headers, and serves at the root. */
export class GatewayDoor extends Construct implements Door {
  readonly api: gateway.HttpApi;
  readonly #accessLog: LogGroup;
  readonly #edge: Edge | undefined;

  constructor(
    scope: Construct,
    { throttle, logDays }: Configuration,
    domain: Domain | undefined,
    edge: Edge | undefined,
  ) {
    super(scope, 'Gateway');
    this.#edge = edge;
    this.#accessLog = logGroupIn(this, logDays);
    // Behind the shield the domain's names are CloudFront's, which calls the API by its own, unpublished name.
    const ownDomain = edge ? undefined : domain;
    this.api = new gateway.HttpApi(this, 'Api', {
      apiName: Stack.of(this).stackName,
      createDefaultStage: false,
      disableExecuteApiEndpoint: ownDomain !== undefined,
      ipAddressType: gateway.IpAddressType.DUAL_STACK,
    });
    const stage = new gateway.HttpStage(this, 'Stage', {
      httpApi: this.api,
      autoDeploy: true,
      throttle: stageThrottle(throttle),
      accessLogSettings: {
        destination: new gateway.LogGroupLogDestination(this.#accessLog),
        format: AccessLogFormat.custom(JSON.stringify(ACCESS_LOG)),
      },
    });
    for (const host of ['Apex', 'Pods'] as const) {
      if (ownDomain)
        new gateway.ApiMapping(this, host, { api: this.api, stage, domainName: ownDomain.atGateway(host) });
    }
    acknowledge(this, {
      APIG4: 'The functions authenticate with Solid-OIDC, and pods have public resources.',
    });
  }

  open(functions: Functions): DoorMetrics {
    const integrate = (name: 'pod' | 'query' | 'identity') =>
      new HttpLambdaIntegration(
        name,
        functions.handler(name, { timeout: REQUEST_TIMEOUT }, this.#edge?.key),
        // The permission for all routes ends in "/*/*/*", which the default route's ARN is too short to match.
        { scopePermissionToRoute: name === 'pod' },
      );
    new gateway.HttpRoute(this, 'Default', {
      httpApi: this.api,
      routeKey: gateway.HttpRouteKey.DEFAULT,
      integration: integrate('pod'),
    });
    const integration = integrate('identity');
    for (const path of PROVIDER_ROUTE_PATHS) this.api.addRoutes({ path, integration });
    const queries = integrate('query');
    for (const path of queryRoutePaths(functions.podUrls)) this.api.addRoutes({ path, integration: queries });
    const { region, urlSuffix } = Stack.of(this);
    this.#edge?.serve(`${this.api.apiId}.execute-api.${region}.${urlSuffix}`);

    return {
      requests: [this.api.metricCount({ statistic: 'Sum' })],
      latency: [this.api.metricLatency({ statistic: 'p99' })],
      errors: { ServerErrors: this.api.metricServerError({ statistic: 'Sum' }) },
      throttles: { GatewayThrottles: this.#throttles() },
    };
  }

  /** An HTTP API has no metric for this. A pod's own 429 has a status from the function, and the gateway's has none. */
  #throttles(): Metric {
    const filter = this.#accessLog.addMetricFilter('Throttles', {
      metricNamespace: `Stratopod/${Names.uniqueResourceName(this, {})}`,
      metricName: 'GatewayThrottles',
      filterPattern: FilterPattern.all(
        FilterPattern.stringValue('$.status', '=', '429'),
        FilterPattern.stringValue('$.functionStatus', '=', '-'),
      ),
    });
    return filter.metric({ statistic: 'Sum' });
  }
}
