import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { Annotations, Duration, RemovalPolicy, Stack } from 'aws-cdk-lib';
import { Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import * as lambda from 'aws-cdk-lib/aws-lambda';
import { LogGroup, type RetentionDays } from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import type { FunctionName } from '../functions/environment.ts';
import type { Settings, SettingsInput } from '../shared/model/settings.ts';
import { acknowledge } from './acknowledge.ts';
import { type Resources, statementsFor, variablesFor } from './rights.ts';
import { memoryFor } from './sizing.ts';

/** API Gateway waits for 30 seconds, and for a socket's frame 29. */
export const REQUEST_TIMEOUT = Duration.seconds(29);

/** Of each Web Function. It is in the metrics' dimensions, and a new one would replace the endpoint. */
export const ENDPOINT_NAME = 'prod';

interface Shared extends Resources {
  settings: SettingsInput;
  logDays: RetentionDays;
  memoryMiB: number;
}

type Tuning = Pick<lambda.FunctionProps, 'timeout' | 'recursiveLoop' | 'retryAttempts'>;

/** Makes the functions, each with a role and a log group of its own, and keeps a list of them for monitoring. */
export class Functions extends Construct {
  readonly logGroups: LogGroup[] = [];
  readonly handlers = new Map<FunctionName, lambda.Function>();
  readonly #shared: Shared;

  constructor(scope: Construct, shared: Shared) {
    super(scope, 'Functions');
    this.#shared = shared;
  }

  /** A function that is given events. With an `edgeKey`, it serves only what came through CloudFront. */
  handler(name: FunctionName, tuning: Tuning, edgeKey?: string): lambda.Function {
    const { scope, ...common } = this.#common(name, edgeKey);
    const handler = new lambda.Function(scope, 'Function', {
      ...common,
      description: `Stratopod: ${name}`,
      code: lambda.Code.fromAsset(bundleOf(programOf(name))),
      handler: 'index.handler',
      runtime: lambda.Runtime.NODEJS_24_X,
      architecture: lambda.Architecture.ARM_64,
      loggingFormat: lambda.LoggingFormat.JSON,
      memorySize: memoryFor(name, this.#shared.memoryMiB),
      ...tuning,
    });
    acknowledge(handler, { L1: 'The runtime is pinned to the one that the bundles are built for.' });
    this.handlers.set(name, handler);
    return handler;
  }

  get(name: FunctionName): lambda.Function {
    const handler = this.handlers.get(name);
    if (!handler) throw new Error(`The function ${name} has not been made yet.`);
    return handler;
  }

  get podUrls(): Settings['podUrls'] {
    return this.#shared.settings.podUrls ?? 'path';
  }

  /** A function that is an HTTP server. */
  server(name: 'pod' | 'query' | 'identity', edgeKey: string, rateLimit: number): lambda.WebFunction {
    // CloudFront's wildcard for a pod's name also matches slashes, and so resources that are named like an endpoint.
    const rights = name === 'query' && this.podUrls === 'path' ? 'pod' : name;
    const { scope, ...common } = this.#common(name, edgeKey, rights);
    // Lambda writes to this group first, and delivers no logs unless the role may write to both.
    const localLogs = new LogGroup(scope, 'LocalLogs', {
      logGroupName: `${common.logGroup.logGroupName}.local`,
      retention: this.#shared.logDays,
      removalPolicy: RemovalPolicy.DESTROY,
    });
    localLogs.grantWrite(common.role);
    Annotations.of(scope).acknowledgeWarning(
      '@aws-cdk/aws-lambda:webFunctionPublicEndpoint',
      "It serves only requests with CloudFront's key.",
    );
    return new lambda.WebFunction(scope, 'Server', {
      ...common,
      code: lambda.WebFunctionCode.fromAssetToManagedBucket(bundleOf(`${programOf(name)}-server`)),
      entryPoint: 'index.mjs',
      runtime: lambda.WebFunctionRuntime.NODEJS_24_X,
      timeout: Duration.minutes(15),
      // With IAM, every app would have to send a hash of its body.
      defaultEndpointAuth: lambda.WebFunctionAuthType.APPLICATION_MANAGED,
      defaultEndpoint: { endpointName: ENDPOINT_NAME, rateLimit },
    });
  }

  #common(name: FunctionName, edgeKey: string | undefined, rights = name) {
    const shared = this.#shared;
    const scope = new Construct(this, name);
    const logGroup = logGroupIn(scope, shared.logDays);
    this.logGroups.push(logGroup);

    const role = new Role(scope, 'Role', { assumedBy: new ServicePrincipal('lambda.amazonaws.com') });
    logGroup.grantWrite(role);
    for (const statement of statementsFor(rights, shared)) role.addToPolicy(statement);
    acknowledge(role, {
      IAM5: 'The wildcards stand for the objects under a prefix and the sockets of one API, which requests make.',
    });

    const environment = {
      STRATOPOD_SETTINGS: Stack.of(this).toJsonString(shared.settings),
      ...variablesFor(rights, shared),
      ...(edgeKey && { STRATOPOD_EDGE_KEY: edgeKey }),
    };
    return { scope, role, logGroup, environment };
  }
}

export function logGroupIn(scope: Construct, retention: RetentionDays): LogGroup {
  return new LogGroup(scope, 'Logs', { retention, removalPolicy: RemovalPolicy.DESTROY });
}

function programOf(name: FunctionName): string {
  return name === 'query' ? 'pod' : name;
}

/** The package ships its functions bundled, so that deploying needs neither esbuild nor Docker. */
function bundleOf(name: string): string {
  const root = dirname(createRequire(import.meta.url).resolve('stratopod/package.json'));
  const folder = join(root, 'dist', 'functions', name);
  if (!existsSync(folder)) throw new Error(`${folder} is missing. Run "npm run prepare" in ${root}.`);
  return folder;
}
