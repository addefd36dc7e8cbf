import { Stack, Validations } from 'aws-cdk-lib';
import { Annotations, Match, Template } from 'aws-cdk-lib/assertions';
import { Queue } from 'aws-cdk-lib/aws-sqs';
import { AwsSolutionsChecks } from 'cdk-nag';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { PodProvider } from '../../../infra/index.ts';
import { memoryFor, stageThrottle } from '../../../infra/sizing.ts';
import { once } from '../../../shared/base/once.ts';
import { newCdkApp, resourcesOf, SHAPES, stackFor, templateFor } from '../../support/stacks.ts';
import RELEASED_IDS from './released-ids.json' with { type: 'json' };

// CDK's own check of templates is slow to load, so only this file, which makes every shape, has it.
beforeEach(() => void vi.stubEnv('CDK_VALIDATION', 'true'));

function synthWithNag(stack) {
  const app = stack.node.root;
  Validations.of(app).addPlugins(new AwsSolutionsChecks(app));
  app.synth();
}

describe.each(Object.keys(SHAPES))('the stack %s', (shape) => {
  const template = once(() => {
    const stack = stackFor(SHAPES[shape]);
    synthWithNag(stack);
    return Template.fromStack(stack);
  });
  const all = (type) => Object.values(resourcesOf(template(), type));

  test('keeps the ids of its table, bucket and secrets, and retains them', () => {
    // A new id would make CloudFormation replace the resource with an empty one. Never change these.
    const retained = Object.entries(template().toJSON().Resources)
      .filter(([id, { Type }]) => id.startsWith('ProviderData') && Type !== 'AWS::S3::BucketPolicy')
      .map(
        ([id, { DeletionPolicy, UpdateReplacePolicy }]) => `${id} ${DeletionPolicy} ${UpdateReplacePolicy}`,
      );
    expect(retained).toEqual([
      'ProviderDataTable019FEF29 Retain Retain',
      'ProviderDataBucketBA27F4FC RetainExceptOnCreate Retain',
      'ProviderDataAdminSecretF11F5133 RetainExceptOnCreate Retain',
      'ProviderDataTicketsSecretB960C8BF RetainExceptOnCreate Retain',
      'ProviderDataSealingSecretF8806F84 RetainExceptOnCreate Retain',
    ]);
  });

  test.runIf(shape in RELEASED_IDS)('keeps every id that was released', () => {
    // CloudFormation makes a renamed resource anew: a queue loses its jobs, and an API its URL. Only add to the file.
    const released = [...RELEASED_IDS['in every shape'], ...RELEASED_IDS[shape]];
    const { Resources } = template().toJSON();
    expect(released.filter((id) => !(id in Resources))).toEqual([]);
  });

  test('fits an account with a concurrency of 10 and a burst of 1,250', () => {
    const queue = all('Lambda::EventSourceMapping').find(({ StartingPosition }) => !StartingPosition);
    expect(queue.ScalingConfig).toEqual({ MaximumConcurrency: 5 });
    expect(all('Lambda::Function').filter((each) => 'ReservedConcurrentExecutions' in each)).toEqual([]);
    for (const { DefaultRouteSettings } of all('ApiGatewayV2::Stage'))
      expect(DefaultRouteSettings).toEqual({ ThrottlingRateLimit: 1000, ThrottlingBurstLimit: 1250 });
  });

  test('passes cdk-nag', () => {
    expect(template).not.toThrow();
  });

  test('has backups, expiry and a private bucket that needs TLS', () => {
    expect(all('DynamoDB::Table')).toMatchObject([
      {
        PointInTimeRecoverySpecification: { PointInTimeRecoveryEnabled: true },
        TimeToLiveSpecification: { AttributeName: 'ttl', Enabled: true },
      },
    ]);
    expect(all('S3::Bucket')[0]).toMatchObject({
      VersioningConfiguration: { Status: 'Enabled' },
      PublicAccessBlockConfiguration: { BlockPublicPolicy: true, RestrictPublicBuckets: true },
    });
    expect(all('S3::BucketPolicy')[0].PolicyDocument.Statement).toMatchObject([
      { Effect: 'Deny', Condition: { Bool: { 'aws:SecureTransport': 'false' } } },
    ]);
  });

  test('lets no bad record hold up the stream, and schedules the sweep', () => {
    expect(all('Lambda::EventSourceMapping').find(({ StartingPosition }) => StartingPosition)).toMatchObject({
      MaximumRetryAttempts: 10,
      FunctionResponseTypes: ['ReportBatchItemFailures'],
      DestinationConfig: { OnFailure: expect.anything() },
      FilterCriteria: { Filters: [{ Pattern: expect.stringContaining('"prefix":"history#"') }] },
    });
    expect(all('Events::Rule')).toMatchObject([{ ScheduleExpression: 'rate(1 hour)' }]);
  });

  test('throttles, expires its logs, raises alarms, and holds no secret', () => {
    expect(
      all('ApiGatewayV2::Stage').filter((stage) => !stage.DefaultRouteSettings.ThrottlingRateLimit),
    ).toEqual([]);
    expect(all('Logs::LogGroup').filter(({ RetentionInDays }) => !RetentionInDays)).toEqual([]);
    expect(
      all('CloudWatch::Alarm').filter(({ AlarmActions }) => AlarmActions?.length === 1).length,
    ).toBeGreaterThan(8);
    expect(all('SecretsManager::Secret').filter((secret) => !secret.GenerateSecretString)).toEqual([]);
    expect(JSON.stringify(template().toJSON().Outputs)).not.toContain('resolve:');
  });
});

test.each([
  [1024, { pod: 1024, identity: 1024, query: 2048, socket: 1024, 'fan-out': 1024, worker: 1024, sweep: 512 }],
  [3000, { pod: 3000, identity: 3000, query: 3000, socket: 1024, 'fan-out': 1024, worker: 1024, sweep: 512 }],
])('with memoryMiB %s, the functions have %j', (memoryMiB, sizes) => {
  for (const [name, size] of Object.entries(sizes)) expect(memoryFor(name, memoryMiB)).toBe(size);
});

test.each(['without a domain', 'with the streaming door'])(
  '%s, memoryMiB=512 caps every function',
  (shape) => {
    const functions = resourcesOf(templateFor({ ...SHAPES[shape], memoryMiB: '512' }), 'Lambda::Function');
    expect(Math.max(...Object.values(functions).map(({ MemorySize = 128 }) => MemorySize))).toBe(512);
  },
);

test('cdk-nag does object to what has no reason', () => {
  const stack = stackFor({});
  new Queue(stack, 'Careless');
  expect(() => synthWithNag(stack)).toThrow(/Validation/i);
});

function settingsIn(template) {
  const [{ Environment }] = Object.values(resourcesOf(template, 'Lambda::Function'));
  const settings = Environment.Variables.STRATOPOD_SETTINGS;
  const parts = settings['Fn::Join']?.[1] ?? [settings];
  return JSON.parse(parts.filter((part) => typeof part === 'string').join(''));
}

test('settings in the context reach the functions with their types', () => {
  const template = templateFor({ guestApps: 'any', writeStatus: '205' });
  expect(settingsIn(template)).toMatchObject({ guestApps: 'any', writeStatus: 205 });
});

test("a provider's own settings reach the functions, and only with mail may one of them send it", () => {
  const own = { providerName: '2024', colour: '#0a7d55', mailFrom: 'pods@pods.example', podUrls: 'path' };
  const template = templateFor({
    ...SHAPES['with a domain'],
    ...own,
    reservedNames: 'one,two',
    sites: 'false',
  });
  expect(settingsIn(template)).toMatchObject({ ...own, reservedNames: ['one', 'two'], sites: false });
  const sending = (each) =>
    JSON.stringify(each.toJSON()).match(/ses:SendEmail.*?"ses:FromAddress":"pods@pods.example"/g);
  expect([sending(template).length, sending(templateFor({}))]).toEqual([1, null]);
});

test('without a domain, pods are on paths, by invitation, with a quota and a rate limit', () => {
  const template = templateFor({});
  expect(settingsIn(template)).toMatchObject({
    podUrls: 'path',
    signUp: 'invitation',
    quota: 2 ** 30,
    rateLimit: 100,
    local: false,
  });
  expect(
    Object.values(resourcesOf(template, 'ApiGatewayV2::Api')).filter((api) => api.CorsConfiguration),
  ).toEqual([]);
});

test('a domain gets its apex, its wildcard and a host for sockets, and no other way in', () => {
  const template = templateFor(SHAPES['with a domain']);
  const values = (type, name) =>
    Object.values(resourcesOf(template, type)).map((properties) => properties[name]);
  const hosts = ['*.pods.example', 'pods.example', 'sockets.pods.example'];
  expect(values('ApiGatewayV2::DomainName', 'DomainName').sort()).toEqual(hosts);
  expect([...new Set(values('Route53::RecordSet', 'Name'))].sort()).toEqual(hosts.map((host) => `${host}.`));
  expect(values('CertificateManager::Certificate', 'SubjectAlternativeNames')).toEqual([['*.pods.example']]);
  expect(values('ApiGatewayV2::Api', 'DisableExecuteApiEndpoint')).toContain(true);
});

test.each([
  [{ quota: -1 }, /quota/],
  [{ signUp: 'sometimes' }, /signUp/],
  [{ backupDays: 99 }, /backupDays/],
  [{ trustedOrigins: ['app.example'] }, /trustedOrigins/],
  [{ qouta: 5 }, /no prop qouta/],
  [{ frontDoor: 'streaming' }, /needs a domain/],
  [{ shield: true }, /shield needs a domain/],
  [{ shield: 'yes' }, /prop shield is not valid/],
  [{ shield: { perPod: 5 } }, /no prop shield.perPod/],
  [
    { shield: { webAclArn: 'arn:aws:wafv2:eu-north-1:000000000000:regional/webacl/a/b' } },
    /shield.webAclArn/,
  ],
  [{ workers: 1 }, /workers/],
  [{ guestApps: 'all' }, /guestApps/],
  [{ writeStatus: 200 }, /writeStatus/],
  [{ domain: { name: 'https://pods.example' } }, /domain.name/],
])('the props %j are refused by name', (props, cause) => {
  expect(() => new PodProvider(new Stack(newCdkApp()), 'Provider', props)).toThrow(cause);
});

const WEB_ACL = 'arn:aws:wafv2:us-east-1:000000000000:global/webacl/own/1';

test.each([
  ['with the streaming door', { throttle: '1500' }, /throttle in hundreds/],
  ['with the streaming door', { throttle: '50' }, /throttle in hundreds/],
  ['with the streaming door', { throttle: '20000' }, /throttle in hundreds/],
  ['with the shield', { shield: { perAddress: 400 } }, /less than its perHost/],
  ['with the shield', { shield: { perHost: 500, webAclArn: WEB_ACL } }, /either rates or a webAclArn/],
  ['with the shield', { region: undefined }, /needs domain.edgeCertificate/],
  ['with the shield in another region', { region: undefined }, /needs a webAclArn/],
  ['with the shield in another region', { shield: { perPod: 5 } }, /no prop perPod/],
])('the stack %s refuses %j', (shape, context, cause) => {
  expect(() => stackFor({ ...SHAPES[shape], ...context })).toThrow(cause);
});

test('the workers, the rate and a web ACL of its own reach the template', () => {
  const context = { workers: '50', throttle: '3000', shield: { webAclArn: WEB_ACL } };
  const template = templateFor({ ...SHAPES['with the streaming door'], ...context });
  template.hasResourceProperties('AWS::Lambda::EventSourceMapping', {
    ScalingConfig: { MaximumConcurrency: 50 },
  });
  template.hasResourceProperties('AWS::Lambda::WebFunctionEndpoint', { ThrottleConfig: { RateLimit: 3000 } });
  template.hasResourceProperties('AWS::CloudFront::Distribution', {
    DistributionConfig: { WebACLId: WEB_ACL },
  });
  template.resourceCountIs('AWS::WAFv2::WebACL', 0);
});

test.each([
  [100, 200],
  [2500, 1250],
  [10_000, 5000],
  [40_000, 5000],
])('a throttle of %i has a burst of %i, which an account with that rate allows', (rate, burst) => {
  expect(stageThrottle(rate).burstLimit).toBe(burst);
});

test("an alarm counts the 429s in the gateway's log that no function gave", () => {
  const template = templateFor({});
  const { AccessLogSettings } = Object.values(resourcesOf(template, 'ApiGatewayV2::Stage')).find(
    (stage) => stage.AccessLogSettings,
  );
  expect(JSON.parse(AccessLogSettings.Format)).toMatchObject({
    status: '$context.status',
    functionStatus: '$context.integration.status',
  });
  const { FilterPattern, MetricTransformations } = Object.values(
    resourcesOf(template, 'Logs::MetricFilter'),
  ).find(({ LogGroupName }) => LogGroupName.Ref === AccessLogSettings.DestinationArn['Fn::GetAtt'][0]);
  expect(FilterPattern).toBe('{ ($.status = "429") && ($.functionStatus = "-") }');
  const [{ MetricName, MetricNamespace: Namespace }] = MetricTransformations;
  template.hasResourceProperties('AWS::CloudWatch::Alarm', {
    MetricName,
    Namespace,
    Statistic: 'Sum',
    Threshold: 1,
  });
});

test('an alarm goes off at the first mail that the worker could not send', () => {
  const template = templateFor({ mailFrom: 'pods@pods.example' });
  template.hasResourceProperties('AWS::Logs::MetricFilter', {
    LogGroupName: { Ref: Match.stringLikeRegexp('workerLogs') },
    FilterPattern: '{ ($.event = "mail-refused") || ($.event = "mail-lost") }',
    MetricTransformations: [Match.objectLike({ MetricName: 'UnsentMail' })],
  });
  template.hasResourceProperties('AWS::CloudWatch::Alarm', { MetricName: 'UnsentMail', Threshold: 1 });
});

test('context that is nearly ours is refused, not ignored', () => {
  expect(() => stackFor({ signup: 'open' })).toThrow('"signup" is spelled "signUp"');
  Annotations.fromStack(stackFor({ alarmEmial: 'a@example.org' })).hasWarning(
    '*',
    Match.stringLikeRegexp('"alarmEmial" is no setting'),
  );
});

test("the gateway's default route may invoke the pod function", () => {
  const [{ SourceArn }] = Object.values(resourcesOf(templateFor({}), 'Lambda::Permission')).filter(
    ({ FunctionName }) => JSON.stringify(FunctionName).includes('Functionspod'),
  );
  // It calls as API/$default/$default, with the stage and the route, and no method.
  expect(SourceArn['Fn::Join'][1].at(-1)).toBe('/*/*');
});

test.each([
  ['without a domain', '/{pod}/.pod/sparql'],
  ['with a domain', '/.pod/sparql'],
])('%s, queries go to a function of their own', (shape, root) => {
  const template = templateFor(SHAPES[shape]);
  const [[integration]] = Object.entries(resourcesOf(template, 'ApiGatewayV2::Integration')).filter(
    ([, { IntegrationUri }]) => JSON.stringify(IntegrationUri).includes('ProviderFunctionsquery'),
  );
  const routes = Object.values(resourcesOf(template, 'ApiGatewayV2::Route')).filter(({ Target }) =>
    JSON.stringify(Target).includes(integration),
  );
  expect(routes.map(({ RouteKey }) => RouteKey).sort()).toEqual([`ANY ${root}`, `ANY ${root}/{proxy+}`]);
});
