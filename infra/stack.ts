import {
  Annotations,
  type App,
  CfnOutput,
  CrossStackReferences,
  ReferenceStrength,
  Stack,
  Token,
} from 'aws-cdk-lib';
import { Certificate } from 'aws-cdk-lib/aws-certificatemanager';
import { HostedZone } from 'aws-cdk-lib/aws-route53';
import { EDGE_REGION, SETTING_PROPS } from './configuration.ts';
import { PodFirewall } from './firewall.ts';
import { PodProvider } from './pod-provider.ts';
import type { DomainProps, PodProviderProps, ShieldProps } from './props.ts';

const CONTEXT_PROPS = [
  ...SETTING_PROPS,
  ...(['podUrls', 'frontDoor', 'throttle', 'memoryMiB', 'backupDays', 'logDays', 'alarmEmail'] as const),
  ...(['shield', 'workers', 'restoredTableStreamArn', 'emulator'] as const),
] satisfies (keyof PodProviderProps)[];

/** The stack that `cdk deploy` makes of a checkout: one provider, with its props taken from the CDK context. */
export function providerStack(app: App): Stack {
  const context = (name: string): string | undefined => app.node.tryGetContext(name);
  const stack = new Stack(app, context('stackName') ?? 'Stratopod', {
    description: 'Stratopod, a host for Solid pods',
    env: { region: context('region') },
  });
  checkSpelling(stack, Object.keys(app.node.getAllContext()));
  const props: PodProviderProps = Object.fromEntries(
    CONTEXT_PROPS.map((name) => [name, fromText(name, context(name))]),
  );
  const domain = domainOf(stack);
  const shield = domain ? shieldOf(stack, domain, props.shield) : props.shield;
  const provider = new PodProvider(stack, 'Provider', { ...props, domain, shield });

  const outputs = {
    Url: provider.url,
    SocketUrl: provider.socketUrl,
    AdminSecretArn: provider.adminSecret.secretArn,
    TableName: provider.table.tableName,
    BucketName: provider.bucket.bucketName,
    AlarmTopicArn: provider.alarmTopic.topicArn,
    HttpApiId: provider.httpApi?.apiId,
  };
  for (const [name, value] of Object.entries(outputs)) if (value) new CfnOutput(stack, name, { value });
  return stack;
}

/** Outside us-east-1, the shield's rules go in a second stack that is there. */
function shieldOf(
  stack: Stack,
  domain: DomainProps,
  given: PodProviderProps['shield'],
): PodProviderProps['shield'] {
  const isElsewhere = !Token.isUnresolved(stack.region) && stack.region !== EDGE_REGION;
  const rates: ShieldProps | false | undefined = given === true ? {} : given;
  if (!isElsewhere || !rates || typeof rates !== 'object' || rates.webAclArn) return given;
  const second = new Stack(stack.node.root, `${stack.stackName}Firewall`, {
    description: "The rate rules of Stratopod's shield",
    env: { region: EDGE_REGION },
  });
  const firewall = new PodFirewall(second, 'Firewall', { ...rates, domainName: domain.name });
  // A strong reference between regions would add two custom resources.
  CrossStackReferences.of(firewall).produce(ReferenceStrength.WEAK);
  return { webAclArn: firewall.webAclArn };
}

/** The context also holds the CDK's own keys, which have punctuation. Only one that is nearly ours can be refused. */
function checkSpelling(stack: Stack, keys: string[]): void {
  const plain = (name: string) => name.toLowerCase().replace(/[-_]|s$/g, '');
  const ours = [
    ...CONTEXT_PROPS,
    'stackName',
    'region',
    'domain',
    'hostedZoneId',
    'certificateArn',
    'edgeCertificateArn',
  ];
  for (const key of keys) {
    const meant = ours.find((name) => name !== key && plain(name) === plain(key));
    if (meant) throw new Error(`The context "${key}" is spelled "${meant}".`);
    if (/^[a-z]+$/i.test(key) && !ours.includes(key))
      Annotations.of(stack).addWarningV2(
        `stratopod:${key}`,
        `The context "${key}" is no setting, and is ignored.`,
      );
  }
}

/** What `-c name=value` gives is always text. What cdk.json gives already has its type. */
function fromText(name: string, value: unknown): unknown {
  if (typeof value !== 'string') return value;
  if (name === 'trustedOrigins' || name === 'reservedNames') return value.split(',');
  if (name === 'providerName') return value;
  try {
    return JSON.parse(value);
  } catch {
    return value;
  }
}

/** The zone is named, not looked up, so that synthesising needs no credentials. */
function domainOf(stack: Stack): DomainProps | undefined {
  const context = (name: string): string | undefined => stack.node.tryGetContext(name);
  const [name, hostedZoneId] = [context('domain'), context('hostedZoneId')];
  if (name === undefined && hostedZoneId === undefined) return undefined;
  if (!name || !hostedZoneId) throw new Error('A domain needs both -c domain=NAME and -c hostedZoneId=ID.');
  const certificate = (key: string) => {
    const arn = context(key);
    return arn ? Certificate.fromCertificateArn(stack, key, arn) : undefined;
  };
  return {
    name,
    // The records have absolute names, so the zone's own does not matter.
    zone: HostedZone.fromHostedZoneAttributes(stack, 'Zone', { hostedZoneId, zoneName: name }),
    certificate: certificate('certificateArn'),
    edgeCertificate: certificate('edgeCertificateArn'),
  };
}
